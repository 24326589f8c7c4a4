"""Batched integration, steady states and time scales."""
