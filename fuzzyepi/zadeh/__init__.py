"""Zadeh's extension principle: the α-cut search and its results."""
