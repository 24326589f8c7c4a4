"""A rule base's inputs beside its outputs, at one point or for each row of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyepi.results import Result, Summary, Table

_SHOWN_ROWS = 30


class Responses(Result):
    _compact = True

    def __init__(self, columns: Mapping[str, Any]) -> None:
        """Each is a number or a column; one that is kept from a table may hold text."""
        self._columns = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
        self._matrix = np.column_stack(list(self._columns.values()))

    def _table(self) -> Table:
        return Table(list(self._columns), (row.tolist() for row in self._matrix))

    def _record(self) -> Mapping[str, Any]:
        return self._columns

    def _summary(self) -> Summary:
        count = len(self._matrix)
        more = f"… {count:,} rows in all; --csv gives them" * (count > _SHOWN_ROWS)
        return [Table(list(self._columns), self._matrix[:_SHOWN_ROWS].tolist()), more]
