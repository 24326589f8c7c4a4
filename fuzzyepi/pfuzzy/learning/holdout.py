"""Setting data aside, so that a base is tried on what it was not fitted to."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from fuzzyepi.errors import InputError
from fuzzyepi.pfuzzy.examples import Columns, as_tables, inner_starts


def split(data: Any, holdout: Any, outputs: Sequence[str]) -> tuple[list[Columns], list[Columns]]:
    """The tables to fit, and those to try. `holdout` is a share of the data, or further data.

    Tables with a column for one of the `outputs` hold separate examples, and others hold runs.
    """
    tables = as_tables(data)
    if holdout is None:
        return tables, inner_starts(data)
    if not isinstance(holdout, Real):
        return tables, as_tables(holdout)
    if isinstance(holdout, bool) or not 0 < (share := float(holdout)) < 1:
        raise InputError(f"holdout must be data, or a share between 0 and 1, found {holdout}")
    if any(name in tables[0].names for name in outputs):
        pairs = [_drawn(table.length(), share) for table in tables]
    elif len(tables) > 1:
        fitted, unseen = _drawn(len(tables), share)
        return [tables[index] for index in fitted], [tables[index] for index in unseen]
    else:  # the end of a single run is forecast from the last row that is fitted
        rows = np.arange(tables[0].length())
        last = len(rows) - 1 - max(round(share * len(rows)), 2)
        if last < 2:
            raise InputError(f"{len(rows)} rows are too few to hold out {share:g} of them")
        pairs = [(rows[: last + 1], rows[last:])]
    sides = [[table.rows(rows) for rows in pair] for table, pair in zip(tables, pairs, strict=True)]
    return [side[0] for side in sides], [side[1] for side in sides]


def _drawn(count: int, share: float) -> tuple[Any, Any]:
    """Positions to fit and to hold out: at least one of each, and the same every time."""
    order = np.random.default_rng(0).permutation(count)
    held = min(max(round(share * count), 1), count - 1)
    return np.sort(order[held:]), np.sort(order[:held])
