"""Fitting every series of a table by itself."""
