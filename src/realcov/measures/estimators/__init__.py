"""One estimator to a file. Each takes intraday returns and gives all days at once."""
