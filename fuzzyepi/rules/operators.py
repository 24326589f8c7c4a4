"""Connectives, hedges and defuzzifiers: their names, their codes and their formulas.

The formulas run both on numpy arrays and in compiled code.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from fuzzyepi.errors import InputError, quoted, suggestion

CONJUNCTIONS = ("min", "product", "bounded_difference", "einstein_product", "hamacher_product")
DISJUNCTIONS = ("max", "probabilistic_sum", "bounded_sum", "einstein_sum", "hamacher_sum")
AGGREGATIONS = (*DISJUNCTIONS, "sum")
DUAL = dict(zip(CONJUNCTIONS + DISJUNCTIONS, DISJUNCTIONS + CONJUNCTIONS, strict=True))

OPERATOR_CODES = {name: code for code, name in enumerate(CONJUNCTIONS + AGGREGATIONS)}
MIN, PRODUCT, BOUNDED_DIFFERENCE, EINSTEIN_PRODUCT, HAMACHER_PRODUCT = range(5)
MAX, PROBABILISTIC_SUM, BOUNDED_SUM, EINSTEIN_SUM, HAMACHER_SUM, SUM = range(5, 11)

DEFUZZIFIERS = ("centroid", "weighted_sum", "bisector", "mom", "som", "lom", "som_abs", "lom_abs")
CENTROID, WEIGHTED_SUM, BISECTOR, MOM, SOM, LOM, SOM_ABS, LOM_ABS = range(8)

# A hedge is a number: a power of the degree if positive, and otherwise one of these three.
NOT, INTENSELY, SELDOM = -1.0, -2.0, -3.0
HEDGES = {
    "not": NOT,
    "very": 2.0,
    "extremely": 3.0,
    "somewhat": 0.5,
    "intensely": INTENSELY,
    "seldom": SELDOM,
}

_SHORT_NAMES = {"prod": "product", "probor": "probabilistic_sum", "weighted_average": "centroid"}
_TINY = 5e-324  # turns Hamacher's 0/0 into 0


def combine(code: int, a: Any, b: Any) -> Any:
    """Apply a t-norm, a t-conorm or the plain sum."""
    if code == MIN:
        return np.fmin(a, b)
    if code == MAX:
        return np.fmax(a, b)
    if code == PRODUCT:
        return a * b
    if code == SUM:
        return a + b
    if code == PROBABILISTIC_SUM:
        return a + b - a * b
    if code == BOUNDED_DIFFERENCE:
        return np.fmax(np.fmin(a, b) - (1.0 - np.fmax(a, b)), 0.0)
    if code == BOUNDED_SUM:
        return np.fmin(a + b, 1.0)
    if code == EINSTEIN_PRODUCT:
        return a * b / (1.0 + (1.0 - a) * (1.0 - b))
    if code == EINSTEIN_SUM:
        return np.fmin((a + b) / (1.0 + a * b), 1.0)
    if code == HAMACHER_PRODUCT:
        return np.fmin(a * (b / (a + b - a * b + _TINY)), 1.0)
    return np.fmin(a + b * (1.0 - a) ** 2 / (1.0 - a * b + _TINY), 1.0)


def hedged(hedge: float, degree: Any) -> Any:
    """Apply a hedge. `intensely` is Zadeh's contrast intensification, and `seldom` its inverse."""
    if hedge == NOT:
        return np.fmax(1.0 - degree, 0.0)
    if hedge > 0.0:
        return degree**hedge
    below, above = np.fmin(degree, 0.5), np.fmax(1.0 - np.fmax(degree, 0.5), 0.0)
    if hedge == INTENSELY:
        return 2.0 * below**2 + (0.5 - 2.0 * above**2)
    return np.sqrt(0.5 * below) + (0.5 - np.sqrt(0.5 * above))


def chosen(what: str, name: object, choices: Collection[str]) -> str:
    """One of `choices`, in any letter case and with spaces or hyphens for underscores."""
    key = "_".join(str(name).lower().replace("-", " ").split())
    key = _SHORT_NAMES.get(key, key)
    if key not in choices:
        raise InputError(f"unknown {what} {quoted(name)}{suggestion(key, choices)}")
    return key
