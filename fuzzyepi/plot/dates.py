"""A time axis that is labelled with dates, while what is drawn on it stays in model time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, ticker

from fuzzyepi.dates import Calendar


def label_time(axes: Any, unit: str | None, calendar: Calendar | None) -> Any:
    """One axes or an array of them, which are returned."""
    for ax in np.ravel(np.asarray(axes, dtype=object)):
        if calendar is not None:
            ax.xaxis.set_major_locator(_DateLocator(calendar))
            ax.xaxis.set_major_formatter(_DateFormatter(calendar))
            ax.set_xlabel("date")
        elif unit is not None:
            ax.set_xlabel(f"time ({unit}s)")
    return axes


class _DateLocator(ticker.Locator):
    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        first, last = self._calendar.dates(sorted(self.axis.get_view_interval())).tolist()
        ticks = dates.AutoDateLocator(minticks=3, maxticks=7).tick_values(first, last)
        return self._calendar.times(dates.num2date(ticks)).tolist()


class _DateFormatter(ticker.Formatter):
    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        self._concise = dates.ConciseDateFormatter(dates.AutoDateLocator())

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._calendar.days(x)[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return self._concise.format_ticks(dates.date2num(self._calendar.dates(values)))

    def get_offset(self) -> str:
        return self._concise.get_offset()
