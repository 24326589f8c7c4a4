"""The non-negative equilibria of a model at one point of its inputs, with their stability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import listed
from fuzzyepi.models.conservation import Probes, conservation_laws
from fuzzyepi.models.expressions import names, next_of, substitute, symbol
from fuzzyepi.models.jacobian import Matrix, VectorField, jacobian
from fuzzyepi.models.network import Network, groups
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.roots import RootSearch
from fuzzyepi.models.stability import NEUTRAL, UNDECIDED, UNSTABLE, Linearisation, restricted
from fuzzyepi.solvers.timescale import TimeScale

_STARTS, _ROUNDS, _MOST_SHOWN = 160, 4, 200
_SHAPES = {1: "line", 2: "surface"}


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at rest.

    `stability` is "stable", "unstable", "neutral" (it attracts, but along a line of equilibria
    nothing pulls back) or "undecided" (the eigenvalues cannot tell). Conserved totals are kept, so
    their zero `eigenvalues` are left out. A `dimension` above 0 makes `state` one point of a line
    or surface of equilibria, which the `note` describes.
    """

    state: Mapping[str, float]
    stability: str
    eigenvalues: tuple[complex, ...]
    endemic: bool
    dimension: int = 0
    note: str = ""

    def __repr__(self) -> str:
        state = listed(f"{name} = {value:.6g}" for name, value in self.state.items())
        return f"<Equilibrium {state}: {self.stability}{'; ' if self.note else ''}{self.note}>"


class Found(NamedTuple):
    equilibria: tuple[Equilibrium, ...]
    settled: bool
    """False if there is a sign that some are missing."""
    notes: tuple[str, ...]


class Equilibria:
    """Build it once for a problem, and call `at` for each point."""

    def __init__(self, problem: Problem, network: Network | None = None) -> None:
        self.problem, self.network = problem, network or Network(problem)
        network = self.network
        network.require_constant_rates("there are no equilibria")
        self.kept = ~network.counters(network.rates, network.laws)
        self.rates = [network.rates[index] for index in np.flatnonzero(self.kept)]
        self.names = network.named(self.kept)
        self.field = VectorField(self.rates, self.names)
        stepped = [problem.rates[name] for name in self.names]
        slopes = jacobian(stepped, [next_of(name) for name in self.names])
        now = substitute(slopes.values(), {next_of(n): symbol(n) for n in network.names})
        self.following = Matrix(dict(zip(slopes, now, strict=True)), *[len(self.names)] * 2)
        self.gaps = (
            np.zeros(1) if problem.scale is None else _late_gaps(problem.scale, problem.times)
        )
        self.strains = self._strains()

    def at(self, point: Floats, preferred: Floats | None = None) -> Found:
        """The equilibria. A line of them is shown by its point nearest to a `preferred` state."""
        notes = []
        if not self.kept.all():
            tallies = listed(self.network.named(~self.kept))
            notes.append(f"the equilibria leave out {tallies}, which no rate depends on")
        if not self.kept.any():
            return Found((), True, tuple(notes))
        survey = _Survey(self, point, preferred)
        found = survey.extend(_STARTS)
        for doubling in range(_ROUNDS):
            # A small model that passes the count of indices needs no second look.
            if len(found) > _MOST_SHOWN or (survey.is_plain(found) and survey.adds_up(found)):
                break
            before, found = len(found), survey.extend(_STARTS << doubling)
            if len(found) == before and (doubling or survey.adds_up(found)):
                break
        else:
            notes.append("the search kept finding equilibria, so the list may be incomplete")
        if len(found) > _MOST_SHOWN:
            notes.append(f"there are more equilibria than the {_MOST_SHOWN} that are listed")
        elif not survey.adds_up(found):
            notes.append(
                "these equilibria cannot be all of a model whose solutions stay bounded; either "
                "some solutions grow without bound, or the search has missed an equilibrium"
            )
        settled = len(notes) == (not self.kept.all())
        return Found(tuple(found[:_MOST_SHOWN]), settled, tuple(notes))

    def _strains(self) -> Bools:
        """Sets of compartments that may be empty together: each strain, and each population."""
        network = self.network
        reads = np.array([network.mask(names(rate)) for rate in network.rates])
        carriers = np.flatnonzero(network.infected)
        sets = [carriers]
        if len(carriers):
            slopes = self.field.slopes
            kept = np.flatnonzero(self.kept)
            # At the disease-free state, strains no longer feel one another through the totals.
            felt = network.probes.nonzero(list(slopes.values()), network.named(carriers))
            for (row, column), present in zip(slopes, felt, strict=True):
                reads[kept[row], kept[column]] = present
            strains = [carriers[group] for group in groups(reads[np.ix_(carriers, carriers)])]
            sets += strains if len(strains) > 1 else []
        rows = [np.isin(np.arange(len(reads)), members)[self.kept] for members in sets]
        return np.array(rows)


def _late_gaps(scale: TimeScale, times: Floats) -> Floats:
    """A spread of the gaps in the second half of the span, with 0 if time flows there."""
    parts, (first, last), _ = scale._locate(times[[0, -1]])
    middle = (times[0] + times[-1]) / 2
    parts = parts[first : last + 1]
    gaps = (parts[1:, 0] - parts[:-1, 1])[parts[1:, 0] > middle]
    flows = (parts[:, 1] > np.maximum(parts[:, 0], middle)).any()
    gaps = np.r_[gaps, [0.0] * int(flows)]
    return np.unique(np.quantile(gaps, np.linspace(0, 1, 9), method="nearest"))


class _Survey:
    """The roots found so far at one point, and what they amount to."""

    def __init__(self, owner: Equilibria, point: Floats, preferred: Floats | None) -> None:
        problem, network, kept = owner.problem, owner.network, owner.kept
        self._owner, self._infected = owner, network.infected[kept]
        self._known = {name: value[0] for name, value in problem.symbols(point[None]).items()}
        initial = problem.initial_states(point[None])
        self._laws = conservation_laws(Probes(problem, point)(owner.rates))
        self._sizes = network.sizes(initial)[0, kept]
        self._preferred = (initial[0] if preferred is None else preferred)[kept]
        self._search = RootSearch(
            owner.field,
            self._known,
            initial[0, kept],
            self._sizes,
            self._laws,
            network.signed[kept],
            owner.strains,
        )
        guess = self._preferred[None]
        self._roots = guess[self._search.are_roots(guess)]

    def extend(self, starts: int) -> list[Equilibrium]:
        """Search from more starts, and give everything found so far."""
        roots = self._search.distinct(np.vstack([self._roots, self._search.roots(starts)]))
        self._roots = roots
        found = [self._describe(roots[members]) for members in self._families(roots)]
        return sorted(found, key=self._rank)

    def _rank(self, found: Equilibrium) -> tuple[float, ...]:
        state = np.array(list(found.state.values()))
        return (state[self._infected].sum(), *-state)

    def _linearise(self, state: Floats) -> Linearisation | None:
        slopes = self._owner.field(self._known, state[None])[1][0]
        if not np.isfinite(slopes).all():
            return None
        values = self._known | dict(zip(self._owner.names, state, strict=True))
        following = self._owner.following(values, 1)[0]
        sizes = np.maximum(self._sizes, np.abs(state))
        speed = float((np.abs(slopes) @ sizes / sizes).max())
        parts = (restricted(part, self._laws) for part in (slopes - following, following))
        return Linearisation(next(parts), next(parts), speed)

    def _flat_directions(self, states: Floats) -> Floats:
        """For each state, in how many directions the rates do not change to first order."""
        sizes = np.where(states != 0, np.abs(states), self._sizes)
        slopes = np.nan_to_num(self._owner.field(self._known, states)[1], posinf=1, neginf=-1)
        laws = np.broadcast_to(self._laws, (len(states), *self._laws.shape))
        rows = np.concatenate([slopes, laws], axis=1) * sizes[:, None]
        rows /= np.maximum(np.abs(rows).max(axis=2, keepdims=True, initial=0), 1e-300)
        return (np.linalg.svd(rows, compute_uv=False) < 1e-11).sum(axis=1)

    def _families(self, roots: Floats) -> list[Ints]:
        """Indices of the roots, with those on one line or surface of equilibria together."""
        flat = self._flat_directions(roots) > 0
        families = [np.array([index]) for index in np.flatnonzero(~flat)]
        waiting = np.flatnonzero(flat)
        waiting = waiting[np.argsort(-(roots[waiting] != 0).sum(axis=1), kind="stable")]
        while len(waiting):
            first, others = roots[waiting[0]], roots[waiting]
            alike = ((others != 0) == (first != 0)).all(axis=1)
            joined = alike | self._search.are_roots((others + first) / 2)
            families.append(waiting[joined])
            waiting = waiting[~joined]
        return families

    def _describe(self, members: Floats) -> Equilibrium:
        offsets = np.abs(members - self._preferred) / self._sizes
        state = members[offsets.sum(axis=1).argmin()]
        varying = np.ptp(members, axis=0) > 1e-4 * np.abs(members).max(axis=0)
        dimension = int(self._flat_directions(members).min()) if varying.any() else 0
        linear = self._linearise(state)
        stability = self._verdict(state, dimension)
        note = self._describe_family(members, varying, dimension) if dimension else ""
        if stability == UNDECIDED and not note:
            note = "the eigenvalues do not decide; simulate from a state nearby"
        return Equilibrium(
            dict(zip(self._owner.names, state.tolist(), strict=True)),
            stability,
            () if linear is None else tuple(linear.eigenvalues.tolist()),
            bool(state[self._infected].any()),
            dimension,
            note,
        )

    def _verdict(self, state: Floats, dimension: int) -> str:
        linear = self._linearise(state)
        return UNDECIDED if linear is None else linear.verdict(dimension, self._owner.gaps)

    def _describe_family(self, members: Floats, varying: Bools, dimension: int) -> str:
        names = np.array(self._owner.names)[varying]
        shape = _SHAPES.get(dimension, f"{dimension}-dimensional set")
        note = f"one of a {shape} of equilibria, along which {listed(names)} may vary"
        lead = varying.argmax()
        members = members[np.argsort(members[:, lead])]
        members = members[np.unique(np.linspace(0, len(members) - 1, 24).astype(int))]
        verdicts = np.array([self._verdict(state, dimension) for state in members])
        members, verdicts = members[verdicts != UNDECIDED], verdicts[verdicts != UNDECIDED]
        changes = np.flatnonzero(verdicts[1:] != verdicts[:-1])
        if not len(changes):
            return note
        ends = members[changes[0] : changes[0] + 2].copy()
        straight = self._search.are_roots(ends.mean(axis=0)[None])[0]
        if dimension > 1 or len(changes) > 1 or not straight:
            return f"{note}; part of it attracts and part repels"
        for _ in range(32):
            middle = ends.mean(axis=0)
            ends[int((self._verdict(middle, 1) == UNSTABLE) != (verdicts[0] == UNSTABLE))] = middle
        side = "<" if verdicts[0] == NEUTRAL else ">"
        return f"{note}; it attracts where {names[0]} {side} {ends[0, lead]:.6g}"

    def is_plain(self, found: list[Equilibrium]) -> bool:
        return len(self._sizes) <= 3 and len(found) <= 2

    def adds_up(self, found: list[Equilibrium]) -> bool:
        """Hofbauer's index theorem, which holds where solutions stay bounded.

        The signs of det(−J) sum to 1 over the equilibria that no absent compartment can invade.
        """
        total = 0
        for each in found:
            values = np.array(each.eigenvalues)
            if each.dimension or (values == 0).any() or self._owner.network.signed.any():
                return True
            state = np.array(list(each.state.values()))
            slopes = self._owner.field(self._known, state[None])[1][0]
            if not np.isfinite(slopes).all():
                return True
            invasion = np.linalg.eigvals(slopes[np.ix_(state == 0, state == 0)]).real
            if not (invasion > 1e-11 * np.abs(slopes).max()).any():
                total += (-1) ** int((values.real > 0).sum())
        return total == 1
