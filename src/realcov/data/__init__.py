"""Containers, files, the public data sets and the simulated market."""
