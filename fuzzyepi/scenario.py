"""A model with values and times: the starting point of every job."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fuzzyepi.errors import InputError, located, quoted
from fuzzyepi.files.layout import html_table
from fuzzyepi.models.model import Model
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.scenario_file import read_scenario
from fuzzyepi.models.trajectory import Trajectory, simulate, warn_if_negative
from fuzzyepi.models.values import Value
from fuzzyepi.models.viral_load import ViralLoad
from fuzzyepi.zadeh import outbreak
from fuzzyepi.zadeh.flow import flow_envelope

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fuzzyepi.arrays import Floats, Progress
    from fuzzyepi.files.text import FilePath
    from fuzzyepi.fitting.collection import Fits
    from fuzzyepi.fitting.observations import Observe
    from fuzzyepi.fitting.result import Fit
    from fuzzyepi.fuzzy.measures import Measure
    from fuzzyepi.fuzzy.numbers import FuzzyNumber
    from fuzzyepi.models.analysis import Analysis
    from fuzzyepi.models.load_profile import LoadProfile
    from fuzzyepi.solvers.timescale import TimeScale
    from fuzzyepi.zadeh.control import Control
    from fuzzyepi.zadeh.envelope import Envelope
    from fuzzyepi.zadeh.expectation import Expectation
    from fuzzyepi.zadeh.quantity import FuzzyQuantity
    from fuzzyepi.zadeh.r0 import FuzzyR0


class Scenario:
    """A model, the values of its parameters and compartments, and the times to report.

    A value is a number, a fuzzy number, or an expression of other values such as "1 - I". The
    first of `time` is the start. `outputs` are further variables, `order` makes the derivative
    conformable, `scale` puts the model on a time scale (whose points are the default `time`), and
    `viral_load` defines `v`, `beta_v` and `gamma_v`.
    """

    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Value] | None = None,
        initial: Mapping[str, Value] | None = None,
        time: ArrayLike | None = None,
        *,
        outputs: Mapping[str, str] | None = None,
        order: Value | None = None,
        scale: TimeScale | Iterable[Any] | None = None,
        viral_load: ViralLoad | None = None,
        title: str = "",
    ) -> None:
        if not isinstance(model, Model):
            hint = "; wrap a function with Model.from_function" if callable(model) else ""
            raise InputError(f"expected a Model, found {quoted(model)}{hint}")
        if not isinstance(viral_load, ViralLoad | None):
            raise InputError(f"viral_load: expected a ViralLoad, found {quoted(viral_load)}")
        self._problem = Problem(
            model,
            parameters,
            initial,
            time,
            outputs=outputs,
            order=order,
            scale=scale,
            viral_load=viral_load,
        )
        self.title = title

    @property
    def model(self) -> Model:
        return self._problem.model

    @property
    def times(self) -> Floats:
        return self._problem.times

    @property
    def variables(self) -> tuple[str, ...]:
        """The compartments, then the outputs."""
        return self._problem.variables

    @property
    def inputs(self) -> dict[str, FuzzyNumber]:
        """The fuzzy values. An initial value goes by the name of its compartment."""
        return dict(self._problem.inputs)

    @property
    def viral_load(self) -> ViralLoad | None:
        return self._problem.viral_load

    @property
    def scale(self) -> TimeScale | None:
        """The time scale, or None in ordinary time."""
        return self._problem.scale

    def with_values(self, values: Mapping[str, Value] | None = None, /, **more: Value) -> Scenario:
        """A copy in which some parameters, initial values, the load `v` or the `order` differ."""
        changed = object.__new__(Scenario)
        changed._problem = self._problem.with_values({**(values or {}), **more})
        changed.title = self.title
        return changed

    def simulate(self) -> Trajectory:
        """The solution with each fuzzy input at the middle of its core."""
        centre = self._problem.centre
        solution = simulate(self._problem, centre, self.title)
        warn_if_negative(self._problem, solution.values, lambda *_: centre, solution.values)
        return solution

    def analyze(self) -> Analysis:
        """R0, the equilibria and their stability, with each fuzzy input at its core's middle."""
        from fuzzyepi.models.analysis import analyze

        return analyze(self._problem, self.title)

    def effective_r(self) -> Trajectory:
        """The effective reproduction number "R_eff" along the solution that `simulate` gives."""
        from fuzzyepi.models.analysis import effective_trajectory

        return effective_trajectory(self._problem, self.title)

    def plot_phase(
        self, x: str | None = None, y: str | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw two compartments' phase plane: directions, nullclines, solution, equilibria."""
        from fuzzyepi.models.phase import plot_phase

        return plot_phase(self._problem, x, y, self.title, ax)

    def envelope(
        self,
        alphas: ArrayLike | None = None,
        *,
        method: str = "search",
        effort: float = 1,
        progress: Progress | None = None,
    ) -> Envelope:
        """The α-level envelopes, by default at α = 0, 0.1, …, 1.

        `effort` multiplies the search's samples. The methods "corners" and "sample" are there for
        comparison, and can miss the extremes by far.
        """
        return flow_envelope(
            self._problem, alphas, title=self.title, method=method, effort=effort, progress=progress
        )

    def r0(
        self, alphas: ArrayLike | None = None, *, k: float | None = None, effort: float = 1
    ) -> FuzzyR0:
        """R0 as a fuzzy number; with a viral load, also the Sugeno R0 on the scale `k`."""
        from fuzzyepi.zadeh.r0 import FuzzyR0

        return FuzzyR0(self._problem, alphas, k, effort)

    def expect(
        self,
        variables: str | Sequence[str] | None = None,
        *,
        measure: Measure = "probability",
        over: str | None = None,
        population: float | None = None,
    ) -> Expectation:
        """The Sugeno expectation of the solution over the viral load, or `over` another input.

        Counts are divided by their `population`, by default its largest total, and scaled back.
        """
        from fuzzyepi.zadeh.expectation import Expectation

        return Expectation(
            self._problem,
            variables,
            measure=measure,
            over=over,
            population=population,
            title=self.title,
        )

    def load_profile(self) -> LoadProfile:
        """R0, the bifurcation load and the endemic level against the viral load."""
        from fuzzyepi.models.load_profile import LoadProfile

        return LoadProfile(self._problem)

    def peak(
        self, variable: str, alphas: ArrayLike | None = None, *, effort: float = 1
    ) -> FuzzyQuantity:
        """The highest value of a variable over the time span, also between the output times."""
        return outbreak.peak(self._problem, variable, alphas, effort)

    def peak_time(
        self, variable: str, alphas: ArrayLike | None = None, *, effort: float = 1
    ) -> FuzzyQuantity:
        """When a variable is at its highest."""
        return outbreak.peak_time(self._problem, variable, alphas, effort)

    def final(
        self, variable: str, alphas: ArrayLike | None = None, *, effort: float = 1
    ) -> FuzzyQuantity:
        """A variable at the last time."""
        return outbreak.final(self._problem, variable, alphas, effort)

    def exceedance(self, variable: str, capacity: float) -> outbreak.Exceedance:
        """The possibility and necessity that a variable ever exceeds a capacity."""
        return outbreak.exceedance(self.peak(variable), capacity)

    def control(
        self, parameter: str | None = None, *, alpha: float = 0, among: Iterable[str] | None = None
    ) -> Control:
        """The value of a parameter that keeps R0 < 1 for all inputs possible at level `alpha`.

        Without a parameter, it is the share to immunise, `among` some susceptible compartments.
        """
        from fuzzyepi.zadeh.control import control

        return control(self._problem, parameter, alpha, among)

    def fit(self, data: Any, observe: Observe, **options: Any) -> Fit:
        """Fit each fuzzy input, within its support, to a table of cases.

        `observe` maps what the model gives to a series of `data`, as in {"I": "cases"}. The options
        are `likelihood`, `reporting`, `origin`, `period`, `since`, `until` and `starts`.
        """
        from fuzzyepi.fitting.fit import fit

        return fit(self._problem, data, observe, **options)

    def fit_each(self, data: Any, observe: Observe, **options: Any) -> Fits:
        """Fit every series of a table by itself, on all cores or on an `executor`.

        Besides those of `fit`, the options are `values`, `columns`, `decimal`, `alphas`,
        `executor`, `journal` and `progress`.
        """
        from fuzzyepi.fitting.many import fit_each

        return fit_each(self._problem, data, observe, **options)

    def explore(self, variable: str | None = None) -> Any:
        """Sliders for the fuzzy inputs that redraw the envelope and R0, in a notebook."""
        from fuzzyepi.zadeh.explorer import Explorer

        return Explorer(self._problem, variable).widget

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        fuzzy = ", ".join(self.inputs) or "none"
        return f"<Scenario{title} of {', '.join(self.variables)}; fuzzy inputs: {fuzzy}>"

    def _repr_html_(self) -> str:
        given = self._problem.given
        rows = [(name, value) for name, value in (given["parameters"] or {}).items()]
        rows += [(f"initial {name}", value) for name, value in given["initial"].items()]
        optional = ("order", "scale", "viral_load")
        rows += [(key, given[key]) for key in optional if given[key] is not None]
        rows.append(("time", f"{self.times[0]:g} to {self.times[-1]:g}, {len(self.times)} points"))
        return html_table(self.title, ["name", "value"], rows)


def load(path: FilePath) -> Scenario:
    """The scenario in a TOML file, or the bundled example of that name."""
    arguments = read_scenario(path)
    with located(str(path)):
        return Scenario(**arguments)
