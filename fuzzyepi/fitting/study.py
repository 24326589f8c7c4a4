"""A problem together with its data: what the model predicts for each observation."""

from collections.abc import Callable

import numpy as np

from fuzzyepi.arrays import Floats, Ints
from fuzzyepi.errors import InputError, located, quoted
from fuzzyepi.fitting.data.alignment import align
from fuzzyepi.fitting.data.counters import with_counters
from fuzzyepi.fitting.data.observations import Observations
from fuzzyepi.fitting.likelihoods import LeastSquares, likelihood_named
from fuzzyepi.fitting.search.cube import Cube
from fuzzyepi.fitting.search.levenberg_marquardt import Surface
from fuzzyepi.fitting.settings import Settings
from fuzzyepi.fuzzy.standard import interval
from fuzzyepi.models.problem import Problem

REPORTING = "reporting"
MAX_OBSERVATIONS = 100_000
_SOLVED_VALUES = 4_000_000


class Observer:
    """The observed quantities of a problem, at *points* that end with any fitted reporting."""

    def __init__(self, problem: Problem, quantities: tuple[str, ...], settings: Settings) -> None:
        self.inputs = dict(problem.inputs)
        self._reporting = settings.reporting
        if self._reporting[0] < self._reporting[1]:
            if REPORTING in self.inputs:
                raise InputError(f"the scenario has an input called {REPORTING} already; rename it")
            self.inputs[REPORTING] = interval(*self._reporting)
        if not self.inputs:
            raise InputError(
                "the scenario has no fuzzy input to fit; give each unknown a range, such as "
                'beta = "interval(0.1, 5)"'
            )
        self.counting, variables = with_counters(problem, quantities)
        self._variables = np.array([self.counting.variables.index(name) for name in variables])
        self.counted = np.array([name not in problem.variables for name in variables])
        """Which quantities are new cases per period."""

    def reader(
        self, which: Ints, begins: Floats, ends: Floats, keep_going: bool = False
    ) -> Callable[[Floats], Floats]:
        """A function from points to quantity `which[k]` at `ends[k]`, counted from `begins[k]`."""
        problem, counted, variables = self.counting, self.counted[which], self._variables[which]
        moments = np.maximum(np.r_[ends, np.where(counted, begins, ends)], problem.start)
        times, at = np.unique(moments, return_inverse=True)
        batch = max(32, _SOLVED_VALUES // (len(times) * len(problem.variables)))

        def read(points: Floats) -> Floats:
            if len(points) > batch:
                return np.vstack(
                    [read(points[k : k + batch]) for k in range(0, len(points), batch)]
                )
            solved = problem.solve(points[:, : len(problem.inputs)], times, keep_going=keep_going)
            values = solved[:, variables, at[: len(ends)]]
            if counted.any():
                values -= np.where(counted, solved[:, variables, at[len(ends) :]], 0)
            return values * self._fraction(points)

        return read

    def read_each(self, points: Floats, which: Ints, begins: Floats, ends: Floats) -> Floats:
        """For each point just one quantity at one time."""
        problem, counted = self.counting, self.counted[which]
        times = np.maximum(np.c_[np.where(counted, begins, ends), ends], problem.start)
        solved = problem.solve(points[:, : len(problem.inputs)], times)
        before, after = solved[np.arange(len(points)), self._variables[which]].T
        return (after - before * counted) * np.ravel(self._fraction(points))

    def _fraction(self, points: Floats) -> Floats | float:
        low, high = self._reporting
        return points[:, -1:] if low < high else low


class Study:
    """Everything that a fit is determined by."""

    def __init__(self, problem: Problem, data: Observations, settings: Settings) -> None:
        self.problem, self.data, self.settings = problem, data, settings
        self.observer = Observer(problem, data.quantities, settings)
        self.inputs = self.observer.inputs
        self.cube = Cube(*np.array([number.support for number in self.inputs.values()]).T)
        since = -np.inf if settings.since is None else settings.since
        until = np.inf if settings.until is None else settings.until
        self.used = ~np.isnan(data.values) & (data.times >= since) & (data.times <= until)
        law = likelihood_named(settings.likelihood)
        self._check_values(counts=law is not LeastSquares)

        self.series, rows = np.nonzero(self.used)
        self.times = data.times[rows]
        span = problem.times[[0, -1]]
        self.alignment = align(data, self.used, self.observer.counted, span, settings)
        begins, ends = self.windows(data.times)
        self._moments = self.series, begins[self.used], ends[self.used]
        with located("the data need the model at a time where it does not exist"):
            problem.dynamics.require_times(np.r_[self._moments[1:]])
        self.likelihood = law(data.values[self.used])

    def windows(self, times: Floats) -> tuple[Floats, Floats]:
        """`begins[quantity, time]` and `ends` in model time; the same unless cases are counted."""
        counted, at = self.observer.counted[:, None], times - self.alignment.shift
        begins, ends = self.alignment.windows(times) if counted.any() else (at, at)
        return np.where(counted, begins, at), np.where(counted, ends, at)

    def predict(self, point: Floats) -> Floats:
        """The model's value for each observation; a failed solve is an error."""
        return self.observer.reader(*self._moments)(point[None])[0]

    def surface(self) -> Surface:
        read = self.observer.reader(*self._moments, keep_going=True)
        return Surface(lambda places: read(self.cube.points(places)), self.likelihood)

    def describe_time(self) -> str:
        """How the table's times were put on the model's clock."""
        data, (shift, period, leading) = self.data, self.alignment
        rates = f"Rates are per {data.unit}, and the" if data.unit else "The"
        start = f"{self.problem.start + shift:.10g}"
        if data.unit == "day" and data.origin:
            start += f", counted from {data.origin}"
        text = f"{rates} model starts at {data.unit or 'time'} {start}."
        if self.observer.counted.any():
            length = "the gap" if period is None else f"a period of {period:g}"
            text += (
                f" Each count covers {length} that {'begins' if leading else 'ends'} at its time."
            )
        return text

    def _check_values(self, counts: bool) -> None:
        data, total = self.data, int(self.used.sum())
        for label, values, used in zip(data.labels, data.values, self.used, strict=True):
            if not used.any():
                raise InputError(f"{quoted(label)} has no values in the times that are fitted")
            wrong = used & ((values < 0) | (np.abs(values - np.round(values)) > 1e-6))
            if counts and wrong.any():
                raise InputError(
                    f"{quoted(label)} is {values[wrong][0]:g} at {data.times[wrong][0]:.10g}, but "
                    f"the {self.settings.likelihood} likelihood is for counts: 0, 1, 2 and so on; "
                    "use least squares"
                )
        if not data.values[self.used].any():
            raise InputError(f"{quoted(data.labels[0])} has no cases, so there is nothing to fit")
        if np.abs(data.values[self.used]).max() > 1e100:
            raise InputError("the data reach beyond 1e100; look for a mistyped cell")
        if total <= len(self.inputs) or len(data.times) < 2:
            raise InputError(
                f"{total} observations cannot determine {len(self.inputs)} inputs; there must be "
                "more of them than inputs, at two times or more, so make some inputs crisp"
            )
        if total > MAX_OBSERVATIONS:
            raise InputError(
                f"a fit takes at most {MAX_OBSERVATIONS:,} observations, not {total:,}"
            )
