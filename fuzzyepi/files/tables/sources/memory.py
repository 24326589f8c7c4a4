"""Tables held in memory: a DataFrame, or columns by name."""

from typing import Any

import numpy as np

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.coded import Column
from fuzzyepi.files.tables.rows import Row, as_cell
from fuzzyepi.files.tables.sheet import Sheet

_MANY_NUMBERS = 10_000


def memory_sheet(columns: Any) -> Sheet:
    import pandas as pd

    try:
        frame = pd.DataFrame(columns)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"expected a file name, a DataFrame or columns of equal length by name: {error}"
        ) from None
    if frame.empty:
        raise InputError("the table has no rows")
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        frame = frame.reset_index(allow_duplicates=True)
    elif index.min() >= 1500 and index.max() <= 2200:
        # Without a name these years are the times only if no column is, for they may be the
        # numbers of rows that a filter has left.
        frame = frame.reset_index(names="", allow_duplicates=True)
    header = Row(1, [as_cell(name) for name in frame.columns])
    lines = np.arange(2, len(frame) + 2, dtype=np.int32)
    return Sheet("the table", [], header, lines, [_column(each) for _, each in frame.items()])


def _column(values: Any) -> Column:
    try:
        codes, distinct = values.factorize()
    except TypeError:  # cells that hold lists, say
        codes, distinct = values.astype(str).factorize()
    if len(distinct) > _MANY_NUMBERS and values.dtype.kind in "fiu":
        numbers = values.to_numpy(float, na_value=np.nan)
        if not np.isinf(numbers).any():
            return Column(np.where(codes < 0, 0, -1), [""], numbers)
    return Column.joined([Column(codes + 1, ["", *map(as_cell, distinct)])])
