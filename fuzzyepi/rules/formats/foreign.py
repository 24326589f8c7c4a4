"""Tables that translate other tools' names for shapes and operators, in both directions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fuzzy.shapes import Shape

_LACKING = {
    "type-2": ("type-2 sets", "save the system as type-1"),
    "chained": ("chained rules", "give each stage a file of its own, and feed one from the other"),
    "formula": ("formula terms", "use a shape, a constant or a linear term"),
    "Tsukamoto": ("Tsukamoto systems", "use constants, or the centroid"),
}


class Foreign(NamedTuple):
    """Another tool's shape: our kind, and which of its numbers each of our parameters is."""

    kind: str
    order: tuple[int, ...]
    width: float = 1
    """Our last parameter as a multiple of theirs."""

    def shape(self, numbers: Sequence[float]) -> Shape:
        values = [numbers[index] for index in self.order]
        # Widths and deviations are only ever squared, so other tools let them be negative.
        for index in {"gauss": [1], "gauss2": [1, 3], "bell": [1]}.get(self.kind, []):
            values[index] = abs(values[index])
        values[-1] *= self.width
        return Shape(self.kind, tuple(values))


def shape_table(**entries: str) -> dict[str, Foreign]:
    """A table from entries such as `gaussmf="gauss 1 0"`."""
    words = {name: entry.split() for name, entry in entries.items()}
    return {name: Foreign(kind, tuple(map(int, order))) for name, (kind, *order) in words.items()}


def exported(shape: Shape, table: Mapping[str, Foreign]) -> tuple[str, list[float]] | None:
    """The other tool's name and numbers for a shape, if it has them."""
    for name, (kind, order, width) in table.items():
        if kind == shape.kind:
            values = (*shape.parameters[:-1], shape.parameters[-1] / width)
            return name, [values[order.index(at)] for at in range(len(order))]
    return None


def lacking(feature: str, sign: str) -> InputError:
    """The error for a feature of other tools that is not here, with the `sign` that shows it."""
    name, remedy = _LACKING[feature]
    return InputError(f"{sign}, and {name} are not supported; {remedy}")


def looked_up(what: str, name: str, known: Sequence[str] | Mapping[str, object]) -> str:
    """One of the `known` names, whatever the letter case."""
    for candidate in known:
        if candidate.casefold() == name.casefold():
            return candidate
    if what == "shape" and name.casefold() in ("function", "functionmf"):
        raise lacking("formula", "this term is given by a formula")
    raise InputError(f"the {what} {quoted(name)} is not supported{suggestion(name, known)}")


def translated(what: str, name: str, table: Mapping[str, str], allowed: Sequence[str]) -> str:
    """Our name for another tool's operator, which must be one of `allowed`."""
    fitting = {theirs: ours for theirs, ours in table.items() if ours in allowed}
    return fitting[looked_up(what, name, fitting)]


def their_name(ours: str, table: Mapping[str, str]) -> str | None:
    """The other tool's first name for one of our operators."""
    return next((theirs for theirs, name in table.items() if name == ours), None)
