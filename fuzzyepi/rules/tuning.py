"""Fitting the terms of a rule base to data, while its rules stay as they are."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats, Progress
from fuzzyepi.errors import InputError, warn
from fuzzyepi.rules import examples
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine.runner import Engine
from fuzzyepi.rules.evaluation import Policy, whole_number
from fuzzyepi.rules.pfuzzy import find_changes
from fuzzyepi.rules.warping import Warp

MAX_PARAMETERS = 2000
_REACH = 3.0  # a gap between knots changes by a factor of e to this power at most
_RESTRAINT = 2e-4  # the pull towards the given terms, which decides what the data leave open
_ROUNDS = 40

Errors = Callable[[Engine], Floats]
"""A base's distance from each datum, as a share of its scale; NaN where no rule fires."""


class Fit:
    """The data that a base is tuned to, and its `errors` on them."""

    def __init__(self, base: Definition, data: Any, changes: Mapping[str, str] | None) -> None:
        tables = examples.as_tables(data)
        inputs, outputs = ([v.name for v in side] for side in (base.inputs, base.outputs))
        self._base, self._runs = base, []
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
        self._points, self._targets = examples.transitions(series, list(self._changes))
        for run in series:
            if (known := np.isfinite(run).all(axis=0)).sum() > 1:
                self._runs.append(run[:, known.argmax() :])
        held = [index for index in range(len(inputs)) if index not in self._changes]
        if any(np.nanmax(np.abs(run[held].T - run[held, 0]), initial=0) for run in self._runs):
            self._runs = []  # an input that moves by itself allows only single steps to be fitted

    @property
    def stages(self) -> list[tuple[Errors, float]]:
        """What to minimise in turn, as errors and their power.

        Single steps are easy to fit, and make a good start for whole runs. A higher power then
        presses on the worst stretch of a run.
        """
        later = [(self._run_errors, 2.0), (self._run_errors, 6.0)] if self._runs else []
        return [(self._step_errors, 2.0), *later]

    def errors(self, engine: Engine) -> Floats:
        return self.stages[-1][0](engine)

    def score(self, engine: Engine) -> tuple[int, float]:
        """Lower is better: first the number of data without a rule, then the errors."""
        errors = self.errors(engine)
        return int(np.isnan(errors).sum()), float(np.nansum(np.abs(errors) ** self.stages[-1][1]))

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

    def _run_errors(self, engine: Engine) -> Floats:
        states = list(self._changes)
        spans = [[self._base.inputs[k].high - self._base.inputs[k].low] for k in states]
        starts = np.array([run[:, 0] for run in self._runs]).T
        paths = engine.iterate(starts, self._changes, max(run.shape[1] for run in self._runs) - 1)
        found = []
        for row, run in enumerate(self._runs):
            distance = (paths[states, row, : run.shape[1]] - run[states]) / spans
            found.append(distance[np.isfinite(run[states])])
        return np.concatenate(found)


class _Tuner:
    def __init__(self, engine: Engine, policy: Policy) -> None:
        self._engine, self._policy, base = engine, policy, engine.base
        self._warps = [Warp(variable, base.inputs, False) for variable in base.inputs]
        self._warps += [Warp(variable, base.inputs, True) for variable in base.outputs]
        self.size = sum(warp.size for warp in self._warps)

    def engine(self, amounts: Floats, tidied: bool = False) -> Engine:
        parts = np.split(amounts, np.cumsum([warp.size for warp in self._warps]))
        variables = [warp(part, tidied) for warp, part in zip(self._warps, parts, strict=False)]
        base, count = self._engine.base, len(self._engine.base.inputs)
        base = replace(base, inputs=tuple(variables[:count]), outputs=tuple(variables[count:]))
        clip = self._policy.outside == "clip"
        return Engine(base, self._policy.sampled, clip, self._engine.firing)

    def improve(self, amounts: Floats, errors: Errors, power: float) -> Floats:
        """Lower the mean of the errors to an even `power`, by trust-region least squares."""
        from scipy.optimize import least_squares

        worst = np.nanmax(np.abs(errors(self.engine(amounts))), initial=1e-9)

        def residuals(trial: Floats) -> Floats:
            found = np.nan_to_num(errors(self.engine(trial)), nan=max(1.0, 2 * worst))
            found = found * np.abs(found / worst) ** (power / 2 - 1) / np.sqrt(len(found))
            return np.concatenate([found, _RESTRAINT * trial / np.sqrt(len(trial))])

        bounds = (-_REACH, _REACH)
        # A shift by one keeps the first trust region and the difference steps away from zero.
        return (
            least_squares(
                lambda shifted: residuals(shifted - 10),
                np.clip(amounts, *bounds) + 10,
                bounds=(10 - _REACH, 10 + _REACH),
                diff_step=1e-6,
                ftol=1e-4,
                max_nfev=_ROUNDS,
            ).x
            - 10
        )


def tuned(
    engine: Engine, policy: Policy, fit: Fit, starts: int, progress: Progress | None
) -> Engine:
    """The base with the smallest error from several starts; never worse than the given one."""
    starts, tuner = whole_number("starts", starts, 1, 10_000), _Tuner(engine, policy)
    if not 0 < tuner.size <= MAX_PARAMETERS:
        raise InputError(
            f"the terms have {tuner.size:,} numbers that are free to move; tuning needs from 1 to "
            f"{MAX_PARAMETERS:,}, and corners at or beyond the ends of a range stay where they are"
        )
    random = np.random.default_rng(0)
    best, best_amounts, best_score = engine, np.zeros(tuner.size), fit.score(engine)
    for start in range(starts):
        # Starts alternate between a fresh guess and a shake of the best so far.
        amounts = best_amounts * (start % 2) + random.normal(0, 0.4, tuner.size) * (start > 0)
        for stage, (errors, power) in enumerate(fit.stages):
            before, amounts = amounts, tuner.improve(amounts, errors, power)
            if stage == 0:  # fitting single steps can spoil a base that follows its runs well
                amounts = min(amounts, before, key=lambda a: _size(fit.errors(tuner.engine(a))))
            if (score := fit.score(candidate := tuner.engine(amounts, tidied=True))) < best_score:
                best, best_amounts, best_score = candidate, amounts, score
            if progress is not None:
                progress((start + (stage + 1) / len(fit.stages)) / starts)
    return best


def _size(errors: Floats) -> float:
    return float(np.sum(np.nan_to_num(errors, nan=1.0) ** 2))
