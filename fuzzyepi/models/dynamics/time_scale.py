"""A model on a time scale: integrated over its intervals, and stepped across its gaps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.expressions.derivatives import jacobian
from fuzzyepi.expressions.graph import TIME, Evaluator, Expr, names, next_of
from fuzzyepi.expressions.matrices import CELLS, Matrix, VectorField, rows_of
from fuzzyepi.models.dynamics.base import Dynamics, Trait
from fuzzyepi.solvers.batch import RTOL, Batch
from fuzzyepi.solvers.matrices import solve_each
from fuzzyepi.solvers.pseudo_transient import steady_states
from fuzzyepi.solvers.status import NO_NEXT_STATE, NOT_FINITE, NOT_REGRESSIVE, NOT_TRIED, SOLVED
from fuzzyepi.solvers.timescale import TimeScale

_NEWTON_STEPS = 25
_NEARLY_ZERO = 1e-12


class Jump:
    """Solves y = x + μ·f(t, x, y) for the state y after a gap of length μ."""

    def __init__(self, rates: Mapping[str, Expr], signed: Bools) -> None:
        self._names, self._signed, roots = list(rates), signed, list(rates.values())
        self._following = [next_of(name) for name in rates]
        self._rates = Evaluator(roots)
        self._by_present = Matrix(jacobian(roots, self._names), len(roots), len(roots))
        self._field = VectorField(roots, self._following)
        self._linear = not {*self._following} & {*names(*self._field.slopes.values())}

    def __call__(self, known: Mapping[str, Any], gap: float, states: Floats) -> tuple[Floats, Ints]:
        """The next states, and the status of each."""
        known = {**known, **dict(zip(self._names, states.T, strict=True))}
        status = np.full(len(states), SOLVED)
        with np.errstate(all="ignore"):
            if self._field.slopes:
                after = self._implicit(known, gap, states, status)
            else:
                after = states + gap * self._rates.columns(known, len(states))
            known |= dict(zip(self._following, after.T, strict=True))
            status[_wipes_out(gap * self._by_present(known, len(states)))] = NOT_REGRESSIVE
        status[(status == SOLVED) & ~np.isfinite(after).all(axis=1)] = NOT_FINITE
        return after, status

    def _implicit(self, known: dict[str, Any], gap: float, states: Floats, status: Ints) -> Floats:
        identity = np.eye(states.shape[1])

        def field(rows: Ints | slice, guess: Floats) -> tuple[Floats, Floats]:
            rates, slopes = self._field(rows_of(known, rows), guess)
            return states[rows] - guess + gap * rates, gap * slopes - identity

        after, done = states, np.ones(len(states), bool)
        for _ in range(_NEWTON_STEPS):
            residuals, slopes = field(slice(None), after)
            change = solve_each(slopes, residuals[..., None])[..., 0]
            after = after - change
            if self._linear:
                break
            noise = 1e-9 * np.abs(after) + 1e-15 * np.abs(states).max(axis=1, keepdims=True)
            if (done := (np.abs(change) <= noise).all(axis=1)).all():
                break
        # After a long gap, Newton's method may land on a second root with negative populations.
        negative = ((after < 0) & (states >= 0) & ~self._signed).any(axis=1)
        if not self._linear and len(again := np.flatnonzero(~done | negative)):
            sizes = np.abs(states[again]).max(axis=1, keepdims=True) + 1e-300
            roots, found = steady_states(
                lambda rows, guess: field(again[rows], guess),
                states[again],
                sizes=np.broadcast_to(sizes, states[again].shape),
                laws=identity[:0],
                signed=self._signed,
                follow=True,
            )
            after[again[found]], done[again[found]] = roots[found], True
            slopes = field(slice(None), after)[1]
        status[~done] = NO_NEXT_STATE
        status[_wipes_out(-slopes - identity)] = NOT_REGRESSIVE
        return after


def _wipes_out(changes: Floats) -> Bools:
    """Whether I + change is singular, which is what it means for a step not to be regressive."""
    suspects = np.flatnonzero(np.einsum("pij->pi", np.abs(changes)).max(axis=1) > 0.999)
    singular = np.zeros(len(changes), bool)
    if len(suspects):
        # A determinant is small for many reasons, but only a zero eigenvalue feels such a nudge.
        identity = np.eye(changes.shape[1])
        plain, nudged = (
            np.linalg.slogdet(changes[suspects] + shift * identity)[1]
            for shift in (1, 1 + _NEARLY_ZERO)
        )
        singular[suspects] = (plain == -np.inf) | (np.abs(plain - nudged) > 0.5)
    return singular


class ScaleDynamics(Dynamics):
    """Carries states along a scale; `flow` is the same model in continuous time."""

    def __init__(self, scale: TimeScale, flow: Dynamics, jump: Jump) -> None:
        self._scale, self._flow, self._jump = scale, flow, jump
        self.traits = flow.traits | Trait.JUMPS

    def times(self, start: float, end: float, points: int) -> Floats:
        return self._scale.times(start, end, points)

    def knots(
        self, inputs: Mapping[str, Floats], initial: Floats, start: float, end: float
    ) -> Floats:
        parts, (first, last), _ = self._scale._locate([start, end])
        parts = np.clip(parts[first : last + 1], start, end)
        intervals = parts[parts[:, 0] < parts[:, 1]]
        found = [np.tile(np.unique(parts), (len(initial), 1))]
        if len(intervals):
            entry = self.advance(
                inputs, initial, start, intervals[None, :, 0], rtol=RTOL, keep_going=True
            )
            entered = np.where((entry.status == SOLVED)[:, None, None], entry.states, 0)
            found += [
                self._flow.knots(inputs, entered[:, :, k], *ends)
                for k, ends in enumerate(intervals)
            ]
        return np.hstack(found)

    def nearest_times(self, times: Floats) -> Floats:
        return self._scale._nearest(times)[2]

    def has_time(self, time: float) -> bool:
        return time in self._scale

    def require_times(self, times: Floats) -> None:
        self._scale._locate(times)

    def joined(self, times: Floats) -> Bools:
        return self._scale._joined(times)

    def following(self, times: Floats) -> Floats:
        return self._scale.sigma(times)

    def late_gaps(self, times: Floats) -> Floats:
        parts, (first, last), _ = self._scale._locate(times[[0, -1]])
        middle = (times[0] + times[-1]) / 2
        parts = parts[first : last + 1]
        gaps = (parts[1:, 0] - parts[:-1, 1])[parts[1:, 0] > middle]
        flows = (parts[:, 1] > np.maximum(parts[:, 0], middle)).any()
        gaps = np.r_[gaps, [0.0] * int(flows)]
        return np.unique(np.quantile(gaps, np.linspace(0, 1, 9), method="nearest"))

    def advance(
        self,
        inputs: Mapping[str, Floats],
        initial: Floats,
        start: float,
        times: Floats,
        *,
        rtol: float,
        keep_going: bool = False,
    ) -> Batch:
        (count, size), width = initial.shape, len(times.T)
        parts, index, exact = self._scale._locate(np.r_[start, times.ravel()])
        where, times = index[1:].reshape(times.shape), exact[1:].reshape(times.shape)
        # For each part of the scale, the entries of `times` that lie in it.
        order = np.argsort(where, axis=None, kind="stable")
        edges = np.searchsorted(where.ravel()[order], np.arange(len(parts) + 1))
        found = np.empty((width, count, size))
        batch = Batch(found.transpose(1, 2, 0), np.full(count, SOLVED), np.zeros(count))
        states, rows, needed = initial.copy(), np.arange(count), np.resize(where[:, -1], count)

        for part in range(index[0], where.max() + 1):
            owners, columns = np.divmod(order[edges[part] : edges[part + 1]], width)
            low, high = max(parts[part, 0], exact[0]), min(parts[part, 1], times.max())
            if low < high:
                span = slice(columns.min(), columns.max() + 1) if len(columns) else slice(0, 0)
                own = times[rows if len(times) > 1 else slice(None)]
                wanted = np.clip(np.c_[own[:, span], own[:, -1]], low, high)
                flown = self._flow.advance(
                    rows_of(inputs, rows),
                    states[rows],
                    low,
                    wanted,
                    rtol=rtol,
                    keep_going=keep_going,
                )
                inside = np.broadcast_to(where[:, span] == part, (count, wanted.shape[1] - 1))[rows]
                row, column = np.nonzero(inside)
                found[span][column, rows[row]] = flown.states[row, :, column]
                states[rows] = flown.states[:, :, -1]
                batch.status[rows], batch.reached[rows] = flown.status, flown.reached
            elif len(times) > 1:
                found[columns, owners] = states[owners]
            else:
                found[columns] = states
            rows = rows[(needed[rows] > part) & (batch.status[rows] == SOLVED)]
            if not len(rows) or (batch.status.any() and not keep_going):
                batch.status[rows] = NOT_TRIED
                break
            self._cross(inputs, rows, states, (high, parts[part + 1, 0]), batch)
            rows = rows[batch.status[rows] == SOLVED]
            if not len(rows):
                break
        return batch

    def _cross(
        self,
        inputs: Mapping[str, Floats],
        rows: Ints,
        states: Floats,
        gap: tuple[float, float],
        batch: Batch,
    ) -> None:
        chunk = max(1, CELLS // states.shape[1] ** 2)
        for first in range(0, len(rows), chunk):
            some = rows[first : first + chunk]
            known = rows_of(inputs, some) | {TIME: gap[0]}
            states[some], batch.status[some] = self._jump(known, gap[1] - gap[0], states[some])
            batch.reached[some] = gap[0]
