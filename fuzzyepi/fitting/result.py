"""A fit: fuzzy inputs, and everything that follows from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.analysis.r0.next_generation import generation_with_warnings
from fuzzyepi.arrays import Floats, Progress
from fuzzyepi.errors import warn
from fuzzyepi.files.text import FilePath
from fuzzyepi.fitting import objectives, saving
from fuzzyepi.fitting.estimate import Estimate
from fuzzyepi.fitting.record import COLUMNS, R0, best_values, cut_rows, record
from fuzzyepi.fitting.region import FittedQuantity, FittedR0, LikelihoodRegion
from fuzzyepi.fitting.study import Study
from fuzzyepi.fuzzy.numbers import alpha_grid
from fuzzyepi.optimize.objective import scalar_objective
from fuzzyepi.results import Aside, Result, Summary, Table
from fuzzyepi.zadeh.envelope import Envelope
from fuzzyepi.zadeh.flow import flow_envelope
from fuzzyepi.zadeh.outbreak import FuzzyProblem

if TYPE_CHECKING:
    import pandas as pd

_BAND_LEVELS = np.r_[0.05, np.arange(1, 11) / 10]
_SUMMARY = ("name", "best", "α = 0.5 (50%)", "α = 0.05 (95%)")


class Fit(FuzzyProblem, Result):
    """The inputs of a scenario as the data determine them.

    The α-cut of an input, of R0, or of a variable at some time is its (1 − α) profile-likelihood
    interval: its range over all inputs that fit the data well enough together.
    """

    _quantity = FittedQuantity

    def __init__(self, study: Study, estimate: Estimate, alphas: ArrayLike | None = None) -> None:
        """`alphas` are the levels of its table and its record."""
        self._study, self._estimate, self._alphas = study, estimate, alphas
        self._problem, self._best = study.problem, estimate.landmarks[0]

    @property
    def best(self) -> dict[str, float]:
        """The inputs that fit best. An initial value goes by the name of its compartment."""
        return dict(zip(self._study.inputs, self._best.tolist(), strict=True))

    @cached_property
    def inputs(self) -> Mapping[str, FittedQuantity]:
        """Each input as a fuzzy number. They are correlated: do not treat them as independent."""

        def number(index: int, name: str) -> FittedQuantity:
            objective = scalar_objective(lambda points: points[:, index])
            return FittedQuantity(objective, self._region(), name)

        return MappingProxyType({n: number(k, n) for k, n in enumerate(self._study.inputs)})

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt this fit."""
        return self._estimate.warnings

    @property
    def statistics(self) -> dict[str, float]:
        """`observations` and `squared_error`; by likelihood also `deviance` or the `size` k."""
        return self._study.likelihood.statistics(self._fitted)

    @cached_property
    def _fitted(self) -> Floats:
        return self._study.predict(self._best)

    def _region(self, effort: float = 1) -> LikelihoodRegion:
        study, landmarks = self._study, self._estimate.landmarks
        return LikelihoodRegion(study.inputs, effort=effort, study=study, landmarks=landmarks)

    def r0(self, alphas: ArrayLike | None = None) -> FittedQuantity:
        """The basic reproduction number, as a fuzzy number."""
        generation = generation_with_warnings(self._study.problem)
        return FittedR0(objectives.r0_objective(generation), self._region(), R0, alphas)

    def forecast(
        self, alphas: ArrayLike | None = None, *, progress: Progress | None = None
    ) -> Envelope:
        """The envelope of what was observed, in the table's time, up to the scenario's end.

        It bounds the model's curve, not the next observation. The default levels start at 0.05.
        """
        objective, central = objectives.forecast(self._study, self._best)
        levels = _BAND_LEVELS if alphas is None else alphas
        return Envelope(objective, self._region(), central, levels, progress=progress)

    def envelope(
        self, alphas: ArrayLike | None = None, *, progress: Progress | None = None
    ) -> Envelope:
        """Like `forecast`, for every variable of the scenario at the scenario's own times."""
        levels = _BAND_LEVELS if alphas is None else alphas
        return flow_envelope(self._problem, self._region(), levels, progress=progress)

    def residuals(self) -> pd.DataFrame:
        """Columns series, time, observed, fitted and residual, for the rows that were fitted."""
        import pandas as pd

        study, observed = self._study, self._study.likelihood.observed
        columns = {"series": np.array(study.data.labels)[study.series], "time": study.times}
        values = {"observed": observed, "fitted": self._fitted, "residual": observed - self._fitted}
        return pd.DataFrame(columns | values)

    def plot(self, ax: Any = None, forecast: Envelope | None = None) -> Any:
        """Draw the data over the forecast. One series gives one axes, else an array of them."""
        from fuzzyepi.plot.fit import draw_observations

        data, forecast = self._study.data, forecast or self.forecast()
        axes = draw_observations(
            lambda axes: forecast.plot(data.quantities, axes),
            data.times,
            data.values,
            self._study.used,
            data.labels,
            ax,
        )
        return axes[0] if len(axes) == 1 else axes

    def to_dataframe(self, alphas: ArrayLike | None = None) -> pd.DataFrame:
        """Columns name, alpha, lower and upper: the cuts of the inputs, and of any R0."""
        return Result.to_dataframe(at_levels(self, alphas))

    def save(self, path: FilePath) -> None:
        """Write a JSON file with the scenario, the data and the result, for `load_fit`."""
        saving.save(path, self._study, self._estimate, at_levels(self, None)._record())

    def _record(self) -> dict[str, Any]:
        return record(self._study, self._estimate, alpha_grid(self._alphas), warn)

    def _table(self) -> Table:
        return Table(COLUMNS, cut_rows(self._record()))

    def _caption(self) -> str:
        study = self._study
        pairs = zip(study.data.quantities, study.data.labels, strict=True)
        figures = ", ".join(f"{k.replace('_', ' ')} {v:.6g}" for k, v in self.statistics.items())
        return (
            f"Fit of {' and '.join(f'{quantity} to {label}' for quantity, label in pairs)} by "
            f"{study.likelihood.title}: {figures}.\n{study.describe_time()}"
        )

    @cached_property
    def _overview(self) -> tuple[list[tuple[object, ...]], list[str]]:
        """The rows of the summary, and any notes on R0."""
        result = at_levels(self, [0.05, 0.5])._record()
        ranges: dict[str, list[str]] = {}
        for name, _, low, high in cut_rows(result):
            ranges.setdefault(name, []).insert(0, f"{low:.6g} to {high:.6g}")
        rows = [(name, best, *ranges[name]) for name, best in best_values(result).items()]
        return rows, [f"Note: {note}." for note in (result["r0"] or {}).get("notes", ())]

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._study, self._estimate, self._alphas)  # what is cached holds closures

    def __repr__(self) -> str:
        return f"<Fit with {', '.join(f'{k} = {v:.6g}' for k, v in self.best.items())}>"

    def _summary(self) -> Summary:
        rows, notes = self._overview
        doubts = (Aside(f"Warning: {message}.") for message in self.warnings)
        return [self._caption(), Table(_SUMMARY, rows), *notes, *doubts]


def at_levels(fit: Fit, alphas: ArrayLike | None) -> Fit:
    """The same fit, with its table and its record at these levels."""
    return Fit(fit._study, fit._estimate, alphas)


def load_fit(path: FilePath) -> Fit:
    """The fit that `Fit.save` or `fuzzyepi fit --save` wrote."""
    return Fit(*saving.load(path))
