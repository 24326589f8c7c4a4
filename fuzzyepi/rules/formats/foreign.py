"""Tables that translate other tools' names for shapes and operators, in both directions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.fuzzy.shapes import Shape


class Foreign(NamedTuple):
    """Another tool's shape: our kind, and which of its numbers each of our parameters is."""

    kind: str
    order: tuple[int, ...]

    def shape(self, numbers: Sequence[float]) -> Shape:
        values = [numbers[index] for index in self.order]
        # Widths and deviations are only ever squared, so other tools let them be negative.
        for index in {"gauss": [1], "gauss2": [1, 3], "bell": [1]}.get(self.kind, []):
            values[index] = abs(values[index])
        return Shape(self.kind, tuple(values))


def shape_table(**entries: str) -> dict[str, Foreign]:
    """A table from entries such as `gaussmf="gauss 1 0"`."""
    words = {name: entry.split() for name, entry in entries.items()}
    return {name: Foreign(kind, tuple(map(int, order))) for name, (kind, *order) in words.items()}


def exported(shape: Shape, table: Mapping[str, Foreign]) -> tuple[str, list[float]] | None:
    """The other tool's name and numbers for a shape, if it has them."""
    for name, (kind, order) in table.items():
        if kind == shape.kind:
            return name, [shape.parameters[order.index(at)] for at in range(len(order))]
    return None


def looked_up(what: str, name: str, known: Sequence[str] | Mapping[str, object]) -> str:
    """One of the `known` names, whatever the letter case."""
    for candidate in known:
        if candidate.casefold() == name.casefold():
            return candidate
    raise InputError(f"the {what} {quoted(name)} is not supported{suggestion(name, known)}")


def translated(what: str, name: str, table: Mapping[str, str], allowed: Sequence[str]) -> str:
    """Our name for another tool's operator, which must be one of `allowed`."""
    fitting = {theirs: ours for theirs, ours in table.items() if ours in allowed}
    return fitting[looked_up(what, name, fitting)]


def their_name(ours: str, table: Mapping[str, str]) -> str | None:
    """The other tool's first name for one of our operators."""
    return next((theirs for theirs, name in table.items() if name == ours), None)
