"""Fuzzy numbers, membership shapes, measures and the Sugeno integral."""
