"""Batched integration of compiled expressions."""
