"""Linguistic variables: a range, named terms and, for an output, how it becomes a number."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fuzzy.shapes import LARGEST, Shape
from fuzzyepi.rules.operators import AGGREGATIONS, CONJUNCTIONS, DEFUZZIFIERS, chosen

MAX_TERMS = 200
MAX_NAME = 200


class Term(NamedTuple):
    name: str
    shape: Shape


@dataclass(frozen=True)
class Variable:
    """An input or an output. `variable["low"]` is a term's membership function."""

    name: str
    low: float
    high: float
    terms: tuple[Term, ...]
    clip: bool = False
    """Whether values are moved into the range."""
    implication: str = "min"
    aggregation: str = ""
    """Unless given: sum for Takagi–Sugeno values, and max for sets."""
    defuzzifier: str = "centroid"
    default: float | None = None
    """The value where no rule fires."""
    hold: bool = False
    """Whether the previous value is repeated where no rule fires."""
    _shapes: Mapping[str, Shape] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        shapes: dict[str, Shape] = {}
        for term in self.terms:
            add_term(shapes, *term)
        aggregation = self.aggregation or ("sum" if self.is_sugeno else "max")
        settled = {
            "_shapes": shapes,
            "low": float(self.low),
            "high": float(self.high),
            "implication": chosen("implication", self.implication, CONJUNCTIONS),
            "aggregation": chosen("aggregation", aggregation, AGGREGATIONS),
            "defuzzifier": chosen("defuzzifier", self.defuzzifier, DEFUZZIFIERS),
            "default": None if self.default is None or math.isnan(self.default) else self.default,
        }
        for key, value in settled.items():
            object.__setattr__(self, key, value)
        self._check()

    def _check(self) -> None:
        name = quoted(check_name(self.name))
        if not -LARGEST <= self.low < self.high <= LARGEST:
            raise InputError(
                f"the range of {name} must go from a lower to a higher finite number, "
                f"found [{self.low:g}, {self.high:g}]"
            )
        if self.default is not None and math.isinf(self.default):
            raise InputError(f"the default of {name} must be a finite number")
        if self.is_sugeno and not self.is_discrete:
            raise InputError(f"{name} mixes constant or linear terms with sets; use one kind")
        if self.is_sugeno and self.defuzzifier not in ("centroid", "weighted_sum"):
            raise InputError(
                f"{name} has constant or linear terms, so its defuzzifier must be "
                f"weighted_average or weighted_sum, not {self.defuzzifier}"
            )
        if self.defuzzifier == "weighted_sum" and self.terms and not self.is_discrete:
            raise InputError(f"weighted_sum needs constant or linear terms, but {name} has sets")
        if len(self.terms) > MAX_TERMS and not self.is_discrete:
            raise InputError(f"{name} has {len(self.terms):,} terms; the limit is {MAX_TERMS}")

    @cached_property
    def is_sugeno(self) -> bool:
        """Whether the terms are constants or linear functions of the inputs."""
        return any(term.shape.is_value for term in self.terms)

    @cached_property
    def is_discrete(self) -> bool:
        """Whether every term is one value, without area."""
        return bool(self.terms) and all(
            term.shape.is_value or term.shape.is_point for term in self.terms
        )

    def __getitem__(self, term: str) -> Shape:
        if term not in self._shapes:
            raise InputError(
                f"{quoted(self.name)} has no term {quoted(term)}{suggestion(term, self._shapes)}"
            )
        return self._shapes[term]

    def number_of(self, term: str) -> int:
        """A term's place in the list, from 1."""
        return list(self._shapes).index(term) + 1

    def __repr__(self) -> str:
        terms = ", ".join(f"{name} = {shape}" for name, shape in self.terms)
        return f"<{self.name} in [{self.low:g}, {self.high:g}]: {terms}>"


def check_name(name: str) -> str:
    """A name of a variable, a term or a rule, if it can be written on one line."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a name must be text and not empty, found {quoted(name)}")
    if len(name) > MAX_NAME:
        raise InputError(f"the name {quoted(name)} is longer than {MAX_NAME} characters")
    if any(letter < " " or "\x7f" <= letter <= "\x9f" for letter in name):
        raise InputError(f"the name {quoted(name)} holds a control character; remove it")
    return name


def add_term(shapes: dict[str, Shape], name: str, shape: Shape) -> None:
    """Add a term, unless its name is taken."""
    if check_name(name) in shapes:
        raise InputError(f"the term {quoted(name)} is declared twice; rename or remove one")
    shapes[name] = shape


def as_terms(shapes: Mapping[str, Shape]) -> tuple[Term, ...]:
    """Named shapes in the form that a `Variable` keeps."""
    return tuple(Term(*item) for item in shapes.items())


def triangles(names: Sequence[str], peaks: Sequence[float]) -> tuple[Term, ...]:
    """Triangles whose degrees add up to 1 from the first peak to the last."""
    feet = (float(f"{2 * peaks[end] - peaks[inner]:.14g}") for end, inner in ((0, 1), (-1, -2)))
    corners = [next(feet), *peaks, next(feet)]
    return tuple(
        Term(name, Shape("tri", tuple(corners[index : index + 3])))
        for index, name in enumerate(names)
    )


def tidy(positions: Iterable[float]) -> list[float]:
    """Increasing positions, each rounded to well within its distance from its neighbours."""
    values = [float(position) for position in positions]
    gaps = [math.inf, *(after - before for before, after in pairwise(values)), math.inf]
    return [
        round(value, 2 - math.floor(math.log10(room))) + 0.0 if 0 < room < math.inf else value
        for value, room in zip(values, map(min, pairwise(gaps)), strict=True)
    ]


def evenly_spaced(names: Sequence[str], low: float, high: float) -> tuple[Term, ...]:
    """Triangles with peaks from `low` to `high`, as MATLAB and scikit-fuzzy make them."""
    if len(names) < 2:
        raise InputError(f"evenly spaced terms need at least two names, found {len(names)}")
    last = len(names) - 1
    return triangles(names, [low + (high - low) * index / last for index in range(last)] + [high])


def usable_range(
    name: str, ends: Sequence[float], shapes: Mapping[str, Shape]
) -> tuple[float, float]:
    """Another tool's range; an end that it leaves open is as far as the terms reach.

    Takagi–Sugeno values need no range, so those tools let it be empty.
    """
    if not ends[0] < ends[1] and any(shape.is_value for shape in shapes.values()):
        ends = -math.inf, math.inf
    if not any(map(math.isinf, ends)):
        return ends[0], ends[1]
    reach = _reach(name, shapes)
    low, high = (far if math.isinf(end) else end for end, far in zip(ends, reach, strict=True))
    return low, high


def _reach(name: str, shapes: Mapping[str, Shape]) -> tuple[float, float]:
    extents = [shape.extent() for shape in shapes.values()]
    low = min((extent[0] for extent in extents), default=math.inf)
    high = max((extent[1] for extent in extents), default=-math.inf)
    if low > high:
        raise InputError(
            f"{quoted(name)} has no range, nor terms to take one from; give it a range"
        )
    return (low, high) if low < high else (low - 1, high + 1)
