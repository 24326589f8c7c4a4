"""Epidemic models whose inputs are only vaguely known."""

__version__ = "0.1.0"
