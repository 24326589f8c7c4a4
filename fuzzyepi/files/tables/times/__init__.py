"""Finding the times of a table, and putting them on one axis."""
