"""Placing a table's times, and the periods that its counts cover, on the model's clock."""

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import InputError
from fuzzyepi.fitting.data.observations import Observations
from fuzzyepi.fitting.settings import GAP, Settings

_CALENDAR_STEPS = ((28, 31), (365, 366))


class Alignment(NamedTuple):
    """`shift` is table time less model time. Counts cover `period`, or else the gaps between rows:
    those that follow each row if `leading`, else those that lead up to it."""

    shift: float
    period: float | None = None
    leading: bool = False

    def windows(self, times: Floats) -> tuple[Floats, Floats]:
        """When the period of each row begins and ends, in model time."""
        if self.period is not None:
            lengths = np.full(len(times), self.period)
        elif self.leading:
            lengths = np.diff(times, append=2 * times[-1] - times[-2])
        else:
            lengths = np.diff(times, prepend=2 * times[0] - times[1])
        at = times - self.shift
        return (at, at + lengths) if self.leading else (at - lengths, at)


def align(
    data: Observations, used: Bools, counted: Bools, span: Floats, settings: Settings
) -> Alignment:
    """`used` marks the values that are fitted, and `counted` the series of new cases."""
    start, end = span
    earliest, first = data.times[0], data.times[used.any(axis=0)][0]
    dated = data.unit == "day" and bool(data.origin)
    if settings.origin is not None:
        shift = settings.origin - start
    elif dated or (data.unit == "year" and earliest >= 1500 and not start - 1 <= first <= end):
        shift = earliest - start
    else:
        shift = 0.0
    if not start <= first - shift <= end:
        raise InputError(
            f"the data begin at {first:.10g}, but the scenario runs from {start + shift:.10g} to "
            f"{end + shift:.10g}; change its times, leave out early rows with --since TIME, or "
            f"give the table's time of its start, as in --origin {first:.10g}"
        )
    if not counted.any():
        return Alignment(shift)
    first_count = data.times[used[counted].any(axis=0)][0]
    # Leaving rows out must not move the periods of the others.
    opens_table = not np.isnan(data.values[counted, 0]).all()
    leading = first_count - shift == start or (opens_table and (dated or earliest - shift == start))
    alignment = Alignment(shift, _period(data, settings), bool(leading))
    begin = alignment.windows(data.times)[0][np.searchsorted(data.times, first_count)]
    if begin < start - 1e-9 * (end - start):
        raise InputError(
            f"the new cases at {first_count:.10g} are counted from {begin + shift:.10g}, before "
            f"the scenario starts; start it earlier, or add --origin {begin + shift:.10g}"
        )
    return alignment


def _period(data: Observations, settings: Settings) -> float | None:
    if settings.period is not None and settings.period != GAP:
        return float(settings.period)
    gaps = np.diff(data.times)
    if settings.period is None:
        if np.ptp(gaps) <= 1e-6 * gaps[0]:
            return float(f"{gaps.mean():.12g}")
        if data.unit in ("week", "month", "year") and gaps.min() == 1:
            return 1.0
        calendar = any(low <= gaps.min() and gaps.max() <= high for low, high in _CALENDAR_STEPS)
        if not (calendar and data.unit == "day"):
            raise InputError(
                f"the rows are {gaps.min():g} to {gaps.max():g} apart, so the period that each "
                f"count covers is unclear; add --period {gaps.min():g} if rows are missing, or "
                f"--period {GAP} if each count covers the whole gap between two rows"
            )
    return None
