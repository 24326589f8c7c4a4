"""How far a rule base is from the data that it is fitted to."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, warn
from fuzzyepi.pfuzzy import examples
from fuzzyepi.pfuzzy.system import find_changes
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine.runner import Engine

Errors = Callable[[Engine], Floats]
"""A base's distance from each datum, as a share of its scale; NaN where no rule fires."""


class Misfit:
    """Examples of a base's outputs, or runs that it should follow."""

    def __init__(self, base: Definition, data: Any, changes: Mapping[str, str] | None) -> None:
        tables = examples.as_tables(data)
        inputs, outputs = ([v.name for v in side] for side in (base.inputs, base.outputs))
        self._base = base
        self._runs: list[tuple[Floats, int]] = []
        self._outputs = [index for index, name in enumerate(outputs) if name in tables[0].names]
        if self._outputs and not changes:
            names = inputs + [outputs[index] for index in self._outputs]
            columns = np.hstack([table.columns(names) for table in tables])
            self._points, self._targets = examples.complete(*np.split(columns, [len(inputs)]))
            return
        try:
            self._changes = find_changes(base, changes)
        except InputError:
            if not changes:
                tables[0].columns(outputs)  # neither a p-fuzzy base nor a table of its outputs
            raise
        self._outputs, series = list(self._changes.values()), examples.runs(tables, inputs)
        # A run that is given several times counts as often, but is computed once.
        repeats = Counter(run.tobytes() for run in series)
        series = list({run.tobytes(): run for run in series}.values())
        self._points, self._targets = examples.transitions(series, list(self._changes))
        for run in series:
            if (known := np.isfinite(run).all(axis=0)).sum() > 1:
                self._runs.append((run[:, known.argmax() :], repeats[run.tobytes()]))
        held = [index for index in range(len(inputs)) if index not in self._changes]
        if any(np.nanmax(np.abs(run[held].T - run[held, 0]), initial=0) for run, _ in self._runs):
            self._runs = []  # an input that moves by itself allows only single steps to be fitted

    @property
    def stages(self) -> list[tuple[Errors, float]]:
        """What to minimise in turn, as errors and their power.

        Single steps are easy to fit, and make a good start for whole runs. A higher power then
        presses on the worst stretch of a run.
        """
        later = [(partial(self._run_errors, power=p), p) for p in (2.0, 6.0) if self._runs]
        return [(self._step_errors, 2.0), *later]

    def errors(self, engine: Engine) -> Floats:
        """The distances themselves, each counted once."""
        return self._run_errors(engine, np.inf) if self._runs else self._step_errors(engine)

    def score(self, engine: Engine) -> tuple[int, float]:
        """Lower is better: first the number of data without a rule, then the errors."""
        measure, power = self.stages[-1]
        errors = measure(engine)
        return int(np.isnan(errors).sum()), float(np.nansum(np.abs(errors) ** power))

    def summary(self, engine: Engine) -> str:
        """The errors in words."""
        errors = np.abs(self.errors(engine))
        known, what = errors[np.isfinite(errors)], "runs" if self._runs else "examples"
        gaps = f"; no rule fires for {np.isnan(errors).mean():.0%} of the data"
        if not len(known):
            return gaps[2:]
        return (
            f"the distance from the {what} is at most {known.max():.2%} of a variable's range, and "
            f"{known.mean():.2%} on average{gaps * (len(known) < len(errors))}"
        )

    def warn_of_gaps(self, engine: Engine) -> None:
        if (gaps := np.isnan(self.errors(engine))).any():
            warn(f"no rule fires for {gaps.sum():,} of the {len(gaps):,} values in the data")

    def _step_errors(self, engine: Engine) -> Floats:
        spans = [[self._base.outputs[k].high - self._base.outputs[k].low] for k in self._outputs]
        return ((engine.evaluate(self._points)[0][self._outputs] - self._targets) / spans).ravel()

    def _run_errors(self, engine: Engine, power: float) -> Floats:
        states = list(self._changes)
        spans = [[self._base.inputs[k].high - self._base.inputs[k].low] for k in states]
        starts = np.array([run[:, 0] for run, _ in self._runs]).T
        steps = max(run.shape[1] for run, _ in self._runs) - 1
        paths = engine.iterate(starts, self._changes, steps)
        found = []
        for row, (run, repeats) in enumerate(self._runs):
            distance = (paths[states, row, : run.shape[1]] - run[states]) / spans
            found.append(distance[np.isfinite(run[states])] * repeats ** (1 / power))
        return np.concatenate(found)
