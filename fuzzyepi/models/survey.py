"""From the roots that a search finds to equilibria: lines of them, stability and completeness."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import listed
from fuzzyepi.models.conservation import Probes
from fuzzyepi.models.roots import RootSearch
from fuzzyepi.models.stability import NEUTRAL, UNDECIDED, UNSTABLE, Linearisation, restricted

if TYPE_CHECKING:
    from fuzzyepi.models.equilibria import Equilibria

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


class Survey:
    """The roots found so far at one point, and what they amount to."""

    def __init__(self, owner: Equilibria, point: Floats, preferred: Floats | None) -> None:
        problem, network, kept = owner.problem, owner.network, owner.kept
        self._owner, self._infected = owner, network.infected[kept]
        self._known = {name: value[0] for name, value in problem.symbols(point[None]).items()}
        initial = problem.initial_states(point[None])
        self._laws = Probes(problem, point).laws(owner.rates)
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
        network, kept = self._owner.network, self._owner.kept
        states = np.zeros((len(self._roots), len(kept)))
        states[:, kept] = self._roots
        # A population that starts small may have its equilibria at the size of one found already.
        extent = np.vstack([self._sizes, network.sizes(states)[:, kept]]).max(axis=0)
        roots = np.vstack([self._roots, self._search.roots(starts, extent)])
        self._roots = roots = self._search.distinct(roots)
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
