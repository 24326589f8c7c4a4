"""Rule bases as dynamical systems."""
