"""Writing and tuning rule bases from examples."""
