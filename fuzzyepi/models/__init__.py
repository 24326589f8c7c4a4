"""Compartmental models and scenarios: their declaration and their solutions."""
