"""The states at which a p-fuzzy system rests, and their stability."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError, listed
from fuzzyepi.files.layout import html_table, text_table
from fuzzyepi.rules.coverage import spread
from fuzzyepi.rules.evaluation import one_number
from fuzzyepi.rules.pfuzzy import System

_STARTS = 1024
_RESTING = 1e-11  # of the change's range
_SAME = 1e-5  # of the state's range
_NEARBY = 1e-5
_EXAMPLES = 5  # of a continuum


@dataclass(frozen=True)
class Equilibrium:
    state: Mapping[str, float]
    stability: str
    """One of stable, unstable, undecided and "not isolated" (within a line or region at rest)."""
    eigenvalues: tuple[complex, ...]
    """Of the map x + Δx, or of Δx in continuous time."""


@dataclass(frozen=True, repr=False)
class Equilibria:
    """A sequence of `Equilibrium`, in order of state."""

    _found: tuple[Equilibrium, ...]

    def __len__(self) -> int:
        return len(self._found)

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self._found)

    def __getitem__(self, index: int) -> Equilibrium:
        return self._found[index]

    def _table(self) -> tuple[list[str], list[list[object]]]:
        rows: list[list[object]] = [
            [
                *each.state.values(),
                each.stability,
                ", ".join(f"{z if z.imag else z.real:.4g}" for z in each.eigenvalues),
            ]
            for each in self._found
        ]
        return [*self._found[0].state, "stability", "eigenvalues"], rows

    def __repr__(self) -> str:
        return text_table(*self._table()) if self._found else "No equilibrium within the ranges."

    def _repr_html_(self) -> str:
        return html_table("Equilibria", *self._table()) if self._found else f"<p>{self!r}</p>"


class _Field:
    """Δx over the unit cube of the states, in the same units, with other inputs held."""

    def __init__(self, system: System, values: Mapping[str, Any]) -> None:
        base = system.base
        held = [variable.name for variable in base.inputs if variable.name not in system.states]
        for name in values:
            if base.input_named(name).name not in held:
                raise InputError(f"{name} is a state, so it takes no value here; leave it out")
        if missing := [name for name in held if name not in values]:
            raise InputError(f"no output changes {listed(missing)}; give a value to hold")
        self._system = system
        self._held = np.array([one_number(v.name, values.get(v.name, 0)) for v in base.inputs])
        self.states = tuple(base.inputs[index] for index in system.changes)
        self.low = np.array([state.low for state in self.states])
        self.span = np.array([state.high - state.low for state in self.states])
        changes = [base.outputs[index] for index in system.changes.values()]
        self.scale = np.array([change.high - change.low for change in changes]) / self.span

    def __call__(self, units: Floats) -> Floats:
        points = np.tile(self._held, (len(units), 1))
        points[:, list(self._system.changes)] = self.low + units * self.span
        return self._system.rates(points.T).T / self.span

    def misfit(self, units: Floats) -> Floats:
        return np.nan_to_num(np.linalg.norm(self(units) / self.scale, axis=1), nan=np.inf)

    def jacobians(self, units: Floats) -> Floats:
        here, columns = self(units), []
        for shift in 1e-8 * np.eye(units.shape[1]):
            ahead, behind = self(units + shift) - here, here - self(units - shift)
            inside = (units + shift <= 1).all(axis=1, keepdims=True) & np.isfinite(ahead)
            columns.append(np.where(inside, ahead, behind) / 1e-8)
        return np.nan_to_num(np.stack(columns, axis=2))

    def descend(self, units: Floats) -> Floats:
        """The roots that damped Newton steps reach from `units`."""
        units, misfit = units.copy(), self.misfit(units)
        moving = np.flatnonzero(np.isfinite(misfit) & (misfit > 0))
        for _ in range(80):
            if not len(moving):
                break
            start, before = units[moving], misfit[moving]
            inverse = np.linalg.pinv(self.jacobians(start) / self.scale[:, None], rcond=1e-7)
            step = np.einsum("kij,kj->ki", inverse, self(start) / self.scale)
            for share in 3.0 ** -np.arange(9):
                trial = np.clip(start - share * step, 0, 1)
                better = (after := self.misfit(trial)) < misfit[moving]
                units[moving[better]], misfit[moving[better]] = trial[better], after[better]
            moving = moving[(misfit[moving] < 0.999 * before) & (misfit[moving] > 1e-16)]
        return units[misfit <= _RESTING]


def find_equilibria(system: System, values: Mapping[str, Any], continuous: bool) -> Equilibria:
    field = _Field(system, values)
    count = len(field.states)
    starts = (spread(field.states, _STARTS).T - field.low) / field.span
    roots = field.descend(np.concatenate([starts, np.round(starts[:64])]))
    roots = roots[np.lexsort(roots.T[::-1])]
    distinct: list[Floats] = []
    for root in roots:
        if not distinct or np.abs(np.array(distinct) - root).max(axis=1).min() > _SAME:
            distinct.append(root)
    if not distinct:
        return Equilibria(())

    roots = np.array(distinct)
    slopes = field.jacobians(roots)
    flattest = np.linalg.svd(slopes / field.scale[:, None])[2][:, -1]
    # Along a continuum, the field stays at rest in its flattest direction, on one side at least.
    onward = [roots + side * 10 * _SAME * flattest for side in (1, -1)]
    resting = [
        (field.misfit(u) <= 1e-8) & (np.abs(u - 0.5) <= 0.5 + 1e-9).all(axis=1) for u in onward
    ]
    in_continuum = np.flatnonzero(resting[0] | resting[1])
    examples = in_continuum[
        np.linspace(0, len(in_continuum) - 1, min(_EXAMPLES, len(in_continuum))).astype(int)
    ]

    found = []
    for index, root in enumerate(roots):
        if index in in_continuum and index not in examples:
            continue
        stability = "not isolated" if index in examples else _stability(field, root, continuous)
        matrix = slopes[index] + np.eye(count) * (not continuous)
        position = field.low + np.round(root, 12) * field.span
        state = {v.name: float(x) for v, x in zip(field.states, position, strict=True)}
        found.append(Equilibrium(state, stability, tuple(map(complex, np.linalg.eigvals(matrix)))))
    return Equilibria(tuple(found))


def _stability(field: _Field, root: Floats, continuous: bool) -> str:
    """The verdict that the Jacobians on all sides share, since the field may have a kink here."""
    directions = np.random.default_rng(0).normal(size=(32 * len(root), len(root)))
    around = root + _NEARBY * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    around = around[(np.abs(around - 0.5) <= 0.5).all(axis=1)]
    around = around[np.isfinite(field.misfit(around))]
    if not len(around):
        return "undecided"
    values = np.linalg.eigvals(field.jacobians(around))
    growth = (values.real if continuous else np.abs(1 + values) - 1).max(axis=1)
    margin = 1e-4 * max(np.abs(values).max(), field.scale.min())
    if (growth < -margin).all():
        return "stable"
    # On a line, one side that repels is enough, unless it throws the state over to the other.
    repels = (values.real > margin).any() if len(root) == 1 else False
    return "unstable" if repels or (growth > margin).all() else "undecided"
