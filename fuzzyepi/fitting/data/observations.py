"""Which series of a table observes which quantity of the model."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, listed, quoted
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.labels import Labels
from fuzzyepi.files.tables.reading import read_cases

Observe = str | Iterable[str] | Mapping[str, str | None]

_ANY = ("", "*")


class Observations(NamedTuple):
    """A row of `values` at the table's `times` for each of the model's `quantities`."""

    quantities: tuple[str, ...]
    labels: tuple[str, ...]
    times: Floats
    values: Floats
    unit: str
    origin: str


def as_cases(data: Any, decimal: str | None = None) -> Cases:
    return data if isinstance(data, Cases) else read_cases(data, decimal=decimal)


def observed_columns(observe: Observe) -> dict[str, str]:
    """The column for each quantity, from {"I": "cases"}, "I=cases" or just "I"; it may be empty."""
    if isinstance(observe, Mapping):
        pairs = [
            (str(name), "" if label is None else str(label)) for name, label in observe.items()
        ]
    elif isinstance(observe, Iterable):
        texts = [observe] if isinstance(observe, str) else observe
        pairs = [str(text).partition("=")[::2] for text in texts]
    else:
        pairs = []
    columns = {"".join(name.split()): label.strip() for name, label in pairs}
    if not pairs or "" in columns:
        raise InputError("say what the data observe, as in I=cases or new(I)=cases")
    if len(columns) < len(pairs):
        raise InputError("a quantity is observed twice; give each one column")
    return columns


def one_set(cases: Cases, columns: Mapping[str, str]) -> Observations:
    """The observations for a single fit."""
    chosen = []
    for quantity, column in columns.items():
        if column not in _ANY:
            found = cases.select(column)
        else:
            named = Labels(cases.labels, "series").matches(quantity)
            found = cases._subset(named) if named else cases
        if len(found) > 1:
            remedy = f"{quantity}=LABEL" if column in _ANY else "--series LABEL"
            raise InputError(
                f"{cases.source}: {len(found)} series could observe {quantity}: "
                f"{listed(found.labels, 5)}; choose one with {remedy}, or fit them all with --each"
            )
        chosen.append(found)
    labels = tuple(found.labels[0] for found in chosen)
    if len({found._keys for found in chosen}) < len(chosen):
        raise InputError(f"{cases.source}: one series cannot observe both {listed(columns)}")
    return _observations(cases, columns, labels, np.vstack([found.values for found in chosen]))


def every_set(cases: Cases, columns: Mapping[str, str]) -> dict[str, Observations]:
    """The observations for each place of a table, or for each column if it names no places."""
    places, measures = ([*dict.fromkeys(part)] for part in zip(*cases._keys, strict=True))
    if len(columns) == 1 and (not any(places) or measures == [""]):
        ((quantity, column),) = columns.items()
        if column not in _ANY and Labels(cases.labels, "series").matches(column):
            raise InputError(
                f"{cases.source}: {quoted(column)} is a single series; to fit every series, "
                f"observe just {quantity}"
            )
        rows = {label: [row] for row, label in enumerate(cases.labels)}
    else:
        position = {key: row for row, key in enumerate(cases._keys)}
        first = cases._subset([position[places[0], measure] for measure in measures])
        chosen = one_set(first._renamed([("", measure) for measure in measures]), columns).labels
        rows = {
            place or ", ".join(chosen): [position[place, measure] for measure in chosen]
            for place in places
        }
    return {
        label: _observations(cases, columns, tuple(cases.labels[r] for r in at), cases.values[at])
        for label, at in rows.items()
    }


def _observations(
    cases: Cases, quantities: Iterable[str], labels: tuple[str, ...], values: Floats
) -> Observations:
    return Observations(tuple(quantities), labels, cases.times, values, cases.unit, cases.origin)
