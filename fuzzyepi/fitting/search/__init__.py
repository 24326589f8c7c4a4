"""Searches on the misfit: for the best fit, and for profile-likelihood intervals."""
