"""The expression language: parsing, evaluating, differentiating, printing and compiling it."""
