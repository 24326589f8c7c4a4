"""Inference: a rule base becomes flat tables, and one compiled kernel runs over them."""
