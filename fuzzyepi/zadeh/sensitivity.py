"""Which input's vagueness matters most."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fuzzyepi.errors import InputError
from fuzzyepi.files.layout import html_table, text_table
from fuzzyepi.fuzzy.numbers import FuzzyNumber, checked_alphas
from fuzzyepi.fuzzy.standard import interval
from fuzzyepi.zadeh.extension import Extension

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLUMNS = ("input", "lower", "upper", "narrowing")


class Sensitivity:
    """`narrowing[input]`: the share of a cut's width that goes when that input is made crisp, at
    the middle of its core. The largest comes first; the shares need not add up to 1."""

    def __init__(self, extension: Extension, name: str, alpha: float) -> None:
        if not extension.inputs:
            raise InputError("nothing is fuzzy here, so there is nothing to make crisp")
        self._name, self.alpha = name, float(checked_alphas(alpha))

        def cut(inputs: dict[str, FuzzyNumber]) -> tuple[float, float]:
            found = replace(extension, inputs={**extension.inputs, **inputs})
            low, high = found.extremes(np.array([self.alpha]), lambda *_: name).bounds.ravel()
            return float(low), float(high)

        self._whole = cut({})
        width = self._whole[1] - self._whole[0]
        self._rows = []
        for key, number in extension.inputs.items():
            low, high = cut({key: interval(number._middle, number._middle)})
            self._rows.append(
                (key, low, high, max(0.0, 1 - (high - low) / width) if width else 0.0)
            )
        self._rows.sort(key=lambda row: -row[3])
        self.narrowing = {row[0]: row[3] for row in self._rows}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the narrowing as a bar for each input."""
        from fuzzyepi.plot.bars import draw_shares

        label = f"narrowing of {self._name} at α = {self.alpha:g} when the input is made crisp"
        return draw_shares(self.narrowing, label, ax)

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        return _COLUMNS, self._rows

    def to_dataframe(self) -> pd.DataFrame:
        """For each input, the cut with that input crisp, and the narrowing."""
        import pandas as pd

        return pd.DataFrame(self._rows, columns=list(_COLUMNS))

    def _caption(self) -> str:
        return (
            f"At α = {self.alpha:g}, {self._name} runs from {self._whole[0]:.6g} to "
            f"{self._whole[1]:.6g}. With one input made crisp:"
        )

    def __repr__(self) -> str:
        return f"<Sensitivity of {self._name}: {next(iter(self.narrowing))} matters most>"

    def __str__(self) -> str:
        return f"{self._caption()}\n\n{text_table(*self._table())}"

    def _repr_html_(self) -> str:
        return html_table(self._caption(), *self._table())
