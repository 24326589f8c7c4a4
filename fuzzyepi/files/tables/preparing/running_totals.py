"""New cases from running totals."""

from dataclasses import replace

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import warn
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.sense import unlike_running_totals


def new_cases(totals: Floats) -> Floats:
    """The rise of each series since its last known total; NaN at the first.

    A correction takes back the latest cases before it, so no count is negative, and the counts
    add up to the last total less the first.
    """
    known = ~np.isnan(totals)
    first = np.take_along_axis(totals, known.argmax(axis=1)[:, None], axis=1)
    lowest_ahead = np.fmin.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    netted = np.fmax.accumulate(np.where(known, np.maximum(lowest_ahead, first), np.nan), axis=1)
    return np.where(known, np.diff(netted, prepend=np.nan), np.nan)


def differenced(cases: Cases) -> Cases:
    totals, counts = cases.values, new_cases(cases.values)
    if unlike_running_totals(totals).all():
        warn(
            f"{cases.source}: the values fall too far to be running totals; if they are new cases "
            "already, leave out --cumulative"
        )
    remark = "Running totals are turned into new cases; the first of a series gives no count."
    assert cases._filled is not None
    filled = np.r_[0, cases._filled[1:]]
    return replace(
        cases, values=counts, _totals=totals, _filled=filled, _remarks=(*cases._remarks, remark)
    )
