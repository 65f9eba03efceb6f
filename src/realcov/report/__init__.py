"""Tables, figures, claims and the pages that are made of them."""
