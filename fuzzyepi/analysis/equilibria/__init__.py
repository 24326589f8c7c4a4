"""States at rest, and their stability."""
