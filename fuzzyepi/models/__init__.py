"""Compartmental models: their declaration, and everything derived from it."""
