"""The one engine that knows windows, horizons, origins and targets."""
