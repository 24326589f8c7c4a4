"""What a model implies at one point of its inputs: R0, equilibria, peaks and the phase plane."""
