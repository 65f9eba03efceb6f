"""From intraday prices to daily measures."""
