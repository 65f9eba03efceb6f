"""From matrices to weights, and from weights to performance."""
