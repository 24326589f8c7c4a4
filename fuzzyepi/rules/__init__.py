"""Rule bases, inference and p-fuzzy systems."""
