"""Fuzzy parameters from case counts."""
