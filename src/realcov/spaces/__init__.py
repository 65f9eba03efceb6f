"""Matrices as vectors that dynamics can forecast, and back."""
