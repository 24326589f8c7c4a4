"""Fuzzy measures: how large a subset is, from 0 for nothing to 1 for everything."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fuzzy.numbers import FuzzyNumber

NAMED = ("probability", "possibility", "necessity")
Measure = str | Callable[[Any], float]

_SLACK = 1e-9
_MOST_SUBSETS_CHECKED = 12  # elements; beyond this, chains of subsets are drawn at random


class Pieces(NamedTuple):
    """Several subsets of an interval, each as the pieces that lie `inside` it and outside it."""

    subset: Ints
    low: Floats
    high: Floats
    inside: Bools
    size: int


def check_name(measure: Measure) -> None:
    if not callable(measure) and measure not in NAMED:
        raise InputError(f"unknown measure {quoted(measure)}{suggestion(measure, NAMED)}")


def interval_measure(measure: Measure, weight: FuzzyNumber) -> Callable[[Pieces], Floats]:
    """The measure of subsets of a fuzzy number's support.

    With ρ its membership, the probability of A is ∫_A ρ / ∫ρ, the possibility is sup_A ρ, and the
    necessity is one minus the possibility of the rest. A user's own takes a list of intervals.
    """
    check_name(measure)
    if not callable(measure):
        return partial(_ON_INTERVAL[measure], weight)
    edges = np.linspace(*weight.support, 17).tolist()

    def merged(cells: frozenset[int]) -> list[tuple[float, float]]:
        firsts = sorted(cell for cell in cells if cell - 1 not in cells)
        lasts = sorted(cell for cell in cells if cell + 1 not in cells)
        return [(edges[a], edges[b + 1]) for a, b in zip(firsts, lasts, strict=True)]

    _check_monotone(measure, len(edges) - 1, merged)
    return partial(_own, measure)


def _probability(weight: FuzzyNumber, pieces: Pieces) -> Floats:
    areas = weight._area_below(pieces.high) - weight._area_below(pieces.low)
    inside = np.bincount(pieces.subset, areas * pieces.inside, pieces.size)
    return inside / np.bincount(pieces.subset, areas, pieces.size)


def _possibility(weight: FuzzyNumber, pieces: Pieces) -> Floats:
    nearest = np.clip(weight.core[0], pieces.low[pieces.inside], pieces.high[pieces.inside])
    degrees = np.zeros(pieces.size)
    np.maximum.at(degrees, pieces.subset[pieces.inside], weight.membership(nearest))
    return degrees


def _necessity(weight: FuzzyNumber, pieces: Pieces) -> Floats:
    return 1 - _possibility(weight, pieces._replace(inside=~pieces.inside))


_ON_INTERVAL = dict(zip(NAMED, (_probability, _possibility, _necessity), strict=True))


def _own(measure: Callable[[Any], float], pieces: Pieces) -> Floats:
    subsets: list[list[tuple[float, float]]] = [[] for _ in range(pieces.size)]
    for subset, low, high in zip(*(a[pieces.inside].tolist() for a in pieces[:3]), strict=True):
        subsets[subset].append((low, high))
    return np.array([_degree(measure, intervals) for intervals in subsets])


def finite_measure(
    measure: Measure, elements: Sequence[Hashable], weights: Floats | None
) -> Callable[[Bools], float]:
    """The measure of subsets, given as masks, of a finite set. A user's own takes a frozenset."""
    check_name(measure)
    if callable(measure):

        def chosen(indices: Any) -> frozenset[Hashable]:
            return frozenset(elements[index] for index in indices)

        _check_monotone(measure, len(elements), chosen)
        return lambda mask: _degree(measure, chosen(np.flatnonzero(mask)))

    degrees = np.ones(len(elements)) if weights is None else weights
    if not (np.isfinite(degrees).all() and degrees.min() >= 0 and degrees.max() > 0):
        raise InputError("the weights must be numbers from 0 up, and not all zero")
    if measure == "probability":
        return lambda mask: float(degrees[mask].sum() / degrees.sum())
    if abs(degrees.max() - 1) > _SLACK:
        raise InputError(f"the highest possibility must be 1, not {degrees.max():g}; rescale them")
    if measure == "possibility":
        return lambda mask: float(degrees[mask].max(initial=0))
    return lambda mask: float(1 - degrees[~mask].max(initial=0))


def _degree(measure: Callable[[Any], float], subset: object) -> float:
    degree = measure(subset)
    if not -_SLACK <= degree <= 1 + _SLACK:
        raise InputError(f"a measure lies in [0, 1], but it gives {degree} for {_shown(subset)}")
    return float(degree)


def _check_monotone(
    measure: Callable[[Any], float], size: int, subset: Callable[[frozenset[int]], object]
) -> None:
    """Try a user's measure on subsets of `size` cells: on all of them, where they are few."""
    known: dict[frozenset[int], float] = {}

    def degree(cells: frozenset[int]) -> float:
        if cells not in known:
            known[cells] = _degree(measure, subset(cells))
        return known[cells]

    if size <= _MOST_SUBSETS_CHECKED:
        every = [frozenset(k for k in range(size) if bits >> k & 1) for bits in range(2**size)]
        pairs = [(larger - {cell}, larger) for larger in every for cell in larger]
    else:
        random, rising = np.random.default_rng(0), np.arange(size)
        orders = [rising, rising[::-1], *(random.permutation(size) for _ in range(30))]
        stops = np.unique(np.linspace(0, size, 33).astype(int))
        chains = ([frozenset(order[:stop].tolist()) for stop in stops] for order in orders)
        pairs = [pair for chain in chains for pair in pairwise(chain)]
    for smaller, larger in pairs:
        if degree(smaller) > degree(larger) + _SLACK:
            raise InputError(
                f"the measure is not monotone: it gives {degree(smaller):g} for "
                f"{_shown(subset(smaller))}, but {degree(larger):g} for the larger "
                f"{_shown(subset(larger))}"
            )
    nothing, everything = degree(frozenset()), degree(frozenset(range(size)))
    if max(nothing, 1 - everything) > _SLACK:
        raise InputError(
            f"a measure gives 0 for the empty set and 1 for the whole, not {nothing:g} and "
            f"{everything:g}; rescale it"
        )


def _shown(subset: Any) -> str:
    if isinstance(subset, frozenset):
        return "{" + ", ".join(sorted(map(str, subset)))[:200] + "}"
    return " ∪ ".join(f"[{low:g}, {high:g}]" for low, high in subset) or "the empty set"
