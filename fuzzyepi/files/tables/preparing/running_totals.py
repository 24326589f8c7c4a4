"""New cases from running totals."""

from dataclasses import replace

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import quoted, warn
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.files.tables.sense import corrections, unlike_running_totals

_FEW = 20


def new_cases(totals: Floats) -> Floats:
    """The rise of each series since its last known total; NaN at the first.

    A correction takes back the latest cases before it, so no count is negative, and the counts
    add up to the last total less the first. A lone total that collapses is a slip, and takes back
    nothing.
    """
    totals, before = totals.copy(), totals[:, :-2]
    slips = (totals[:, 1:-1] < before / 2) & (totals[:, 2:] >= before)
    totals[:, 1:-1][slips] = before[slips]
    known = ~np.isnan(totals)
    first = np.take_along_axis(totals, known.argmax(axis=1)[:, None], axis=1)
    lowest_ahead = np.fmin.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    netted = np.fmax.accumulate(np.where(known, np.maximum(lowest_ahead, first), np.nan), axis=1)
    return np.where(known, np.diff(netted, prepend=np.nan), np.nan)


def _check_collapses(cases: Cases, unlike: Bools) -> None:
    totals = cases.values
    highest = np.fmax.accumulate(totals, axis=1)
    collapsed = (totals < highest / 2) & (highest - totals > _FEW)
    # A column of new cases beside the totals falls all the time, and has a note of its own.
    collapsed[unlike & (corrections(totals) > 3)] = False
    for row, time in np.argwhere(collapsed)[:1]:
        warn(
            f"{cases.source}: the total of {quoted(cases.labels[row])} falls from "
            f"{highest[row, time]:.10g} to {totals[row, time]:.10g} at "
            f"{cases._when(cases.times[time])}, which distorts the counts around and before it; "
            "empty a cell that is wrong, or split the table where its totals begin anew"
        )


def differenced(cases: Cases) -> Cases:
    totals, counts = cases.values, new_cases(cases.values)
    unlike = unlike_running_totals(totals)
    if unlike.all():
        warn(
            f"{cases.source}: the values fall too far to be running totals; if they are new cases "
            "already, leave out --cumulative"
        )
    else:
        _check_collapses(cases, unlike)
    remark = "Running totals are turned into new cases; the first of a series gives no count."
    assert cases._filled is not None
    filled = np.r_[0, cases._filled[1:]]
    return replace(
        cases, values=counts, _totals=totals, _filled=filled, _remarks=(*cases._remarks, remark)
    )
