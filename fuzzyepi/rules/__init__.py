"""Rule bases: their definition, files, inference and checking."""
