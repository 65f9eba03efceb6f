"""From forecasts to scores: losses, confidence sets and tests."""
