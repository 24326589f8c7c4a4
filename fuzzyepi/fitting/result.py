"""A fit: fuzzy inputs, and everything that follows from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.arrays import Floats, Progress
from fuzzyepi.errors import warn
from fuzzyepi.files.layout import html_table, text_table
from fuzzyepi.files.text import FilePath
from fuzzyepi.fitting import objectives, saving
from fuzzyepi.fitting.cuts import FittedQuantity, FittedR0, RegionExtension
from fuzzyepi.fitting.estimate import Estimate
from fuzzyepi.fitting.record import COLUMNS, R0, best_values, cut_rows, record
from fuzzyepi.fitting.study import Study
from fuzzyepi.fuzzy.numbers import alpha_grid
from fuzzyepi.models.reproduction import generation_with_warnings
from fuzzyepi.models.trajectory import simulate
from fuzzyepi.zadeh.envelope import Envelope
from fuzzyepi.zadeh.flow import flow_objective, value_objective
from fuzzyepi.zadeh.objective import Objective, scalar_objective

if TYPE_CHECKING:
    import pandas as pd

_BAND_LEVELS = np.r_[0.05, np.arange(1, 11) / 10]
_SUMMARY = ("name", "best", "α = 0.5 (50%)", "α = 0.05 (95%)")


class Fit:
    """The inputs of a scenario as the data determine them.

    The α-cut of an input, of R0, or of a variable at some time is its (1 − α) profile-likelihood
    interval: its range over all inputs that fit the data well enough together.
    """

    def __init__(self, study: Study, estimate: Estimate) -> None:
        self._study, self._estimate = study, estimate
        self._best = estimate.landmarks[0]

    @property
    def best(self) -> dict[str, float]:
        """The inputs that fit best. An initial value goes by the name of its compartment."""
        return dict(zip(self._study.inputs, self._best.tolist(), strict=True))

    @cached_property
    def inputs(self) -> Mapping[str, FittedQuantity]:
        """Each input as a fuzzy number. They are correlated: do not treat them as independent."""

        def number(index: int, name: str) -> FittedQuantity:
            objective = scalar_objective(lambda points: points[:, index])
            return FittedQuantity(self._extension(objective), name)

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

    def _extension(self, objective: Objective) -> RegionExtension:
        study, landmarks = self._study, self._estimate.landmarks
        return RegionExtension(objective, study.inputs, study=study, landmarks=landmarks)

    def r0(self, alphas: ArrayLike | None = None) -> FittedQuantity:
        """The basic reproduction number, as a fuzzy number."""
        generation = generation_with_warnings(self._study.problem)
        return FittedR0(
            self._extension(objectives.r0_objective(self._study, generation)), R0, alphas
        )

    def forecast(
        self, alphas: ArrayLike | None = None, *, progress: Progress | None = None
    ) -> Envelope:
        """The envelope of what was observed, in the table's time, up to the scenario's end.

        It bounds the model's curve, not the next observation. The default levels start at 0.05.
        """
        objective, central = objectives.forecast(self._study, self._best)
        levels = _BAND_LEVELS if alphas is None else alphas
        return Envelope(self._extension(objective), central, levels, progress=progress)

    def envelope(
        self, alphas: ArrayLike | None = None, *, progress: Progress | None = None
    ) -> Envelope:
        """Like `forecast`, for every variable of the scenario at the scenario's own times."""
        study, problem = self._study, self._study.problem
        return Envelope(
            self._extension(objectives.of_scenario(study, flow_objective(problem))),
            simulate(problem, self._best[: len(problem.inputs)]),
            _BAND_LEVELS if alphas is None else alphas,
            section=lambda *at: objectives.of_scenario(study, value_objective(problem, *at)),
            progress=progress,
        )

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
        import pandas as pd

        return pd.DataFrame(cut_rows(self._record(alphas)), columns=list(COLUMNS))

    def save(self, path: FilePath) -> None:
        """Write a JSON file with the scenario, the data and the result, for `load_fit`."""
        saving.save(path, self._study, self._estimate, self._record(None))

    def _record(self, alphas: ArrayLike | None) -> dict[str, Any]:
        return record(self._study, self._estimate, alpha_grid(alphas), warn)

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
        result = self._record([0.05, 0.5])
        ranges: dict[str, list[str]] = {}
        for name, _, low, high in cut_rows(result):
            ranges.setdefault(name, []).insert(0, f"{low:.6g} to {high:.6g}")
        rows = [(name, best, *ranges[name]) for name, best in best_values(result).items()]
        return rows, [f"Note: {note}." for note in (result["r0"] or {}).get("notes", ())]

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._study, self._estimate)  # what is cached holds closures

    def __repr__(self) -> str:
        return f"<Fit with {', '.join(f'{k} = {v:.6g}' for k, v in self.best.items())}>"

    def __str__(self) -> str:
        rows, notes = self._overview
        return "\n\n".join([self._caption(), text_table(_SUMMARY, rows), *notes])

    def _repr_html_(self) -> str:
        rows, notes = self._overview
        doubts = (f"Warning: {message}." for message in self.warnings)
        return html_table(" ".join([*self._caption().split("\n"), *notes, *doubts]), _SUMMARY, rows)


def load_fit(path: FilePath) -> Fit:
    """The fit that `Fit.save` or `fuzzyepi fit --save` wrote."""
    return Fit(*saving.load(path))
