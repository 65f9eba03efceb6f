"""Dynamics: from the history of a measure to a forecast. One family to a file."""
