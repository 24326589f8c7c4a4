"""The ways in which a model moves through time."""
