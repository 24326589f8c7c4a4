"""An envelope at one time: a fuzzy number for each variable."""

from typing import Any

from fuzzyepi.results import Result, Summary, Table
from fuzzyepi.zadeh.envelope import COLUMNS, Envelope
from fuzzyepi.zadeh.quantity import plot_side_by_side


class Snapshot(Result):
    def __init__(self, envelope: Envelope, time: float) -> None:
        self._time = time
        self._numbers = {name: envelope.at(name, time) for name in envelope.variables}

    def plot(self) -> Any:
        return plot_side_by_side(list(self._numbers.values()))

    def _table(self) -> Table:
        numbers = self._numbers.items()
        return Table(
            COLUMNS, [(self._time, k, *row) for k, each in numbers for row in each._rows()]
        )

    def _record(self) -> dict[str, Any]:
        return {"time": self._time, "cuts": {k: v._records() for k, v in self._numbers.items()}}

    def _summary(self) -> Summary:
        return [str(number) for number in self._numbers.values()]
