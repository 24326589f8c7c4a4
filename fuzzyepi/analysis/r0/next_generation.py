"""The basic reproduction number, as the spectral radius of the next-generation matrix.

See Diekmann, Heesterbeek and Roberts, "The Construction of Next-Generation Matrices for
Compartmental Epidemic Models".
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyepi.analysis.network import Network
from fuzzyepi.analysis.r0.disease_free import DiseaseFree
from fuzzyepi.analysis.r0.infection_checks import doubts
from fuzzyepi.analysis.r0.transmission import Transmission
from fuzzyepi.arrays import Floats
from fuzzyepi.errors import ComputationError, InputError, listed, quoted, suggestion, warn
from fuzzyepi.expressions.graph import TIME
from fuzzyepi.expressions.matrices import CELLS
from fuzzyepi.models.dynamics.base import Trait
from fuzzyepi.models.problem import Problem


class NextGeneration:
    """R0 at points of a problem's fuzzy inputs.

    It never warns. `notes` has what a reader of R0 must be told, for the caller to pass on once.
    """

    def __init__(self, problem: Problem, network: Network | None = None) -> None:
        self.problem, self.network = problem, network or Network(problem)
        network = self.network
        self.transmission = Transmission(network)
        problem.dynamics.refuse(Trait.TIME_VARYING, "single R0 and no equilibrium")
        self.healthy = DiseaseFree(network)
        self.notes = (*doubts(network), *self.healthy.notes)

        members = [tuple(network.named(members)) for members in network.populations]
        self.populations = {name: group for group in members for name in group}
        """For each compartment, those joined to it by flows or by a conserved total."""
        present = set(network.named(network.susceptible))
        self._pools = [
            term.sources or (() if present & {*self.populations[term.target]} else (term.target,))
            for term in network.infections
        ]
        pooled = {name for pool in self._pools for name in pool if name not in present}
        implicit = pooled - {name for term in network.infections for name in term.sources}
        self.susceptible = tuple(name for name in network.names if name in present | implicit)
        """The sources of infections. Where the susceptibles are no compartment, as in
        β·(N − I)·i, the compartment that they fall into stands for them."""
        self.strains = tuple(
            tuple(self.transmission.infected[index] for index in block)
            for block in self.transmission.blocks
        )
        """The infected compartments of each strain or cycle that has an R of its own."""

    def disease_free(self, points: Floats) -> Floats:
        """`states[point, compartment]`."""
        return self.healthy.states(points)

    def r0(
        self, points: Floats, immunised: ArrayLike = 0.0, among: Iterable[str] | None = None
    ) -> Floats:
        """R0 at each point.

        The share `immunised` (a number, or one a point) of the susceptibles, or of those `among`
        them, is out of reach of infection but still counts in every total.
        """
        return self.by_strain(points, immunised, among).max(axis=1, initial=0.0)

    def by_strain(
        self, points: Floats, immunised: ArrayLike = 0.0, among: Iterable[str] | None = None
    ) -> Floats:
        """`[point, strain]`, of which R0 is the largest."""
        shares = self._exposed(len(points), immunised, among)
        radii = np.empty((len(points), len(self.strains)))
        chunk = max(1, CELLS // (len(self.network.names) ** 2 + self.transmission.cells))
        for first in range(0, len(points), chunk):
            part = slice(first, first + chunk)
            matrices = self.matrices(points[part], None if shares is None else shares[part])
            radii[part] = self.transmission.radii(*matrices)
        if not np.isfinite(radii).all():
            row, strain = np.argwhere(~np.isfinite(radii))[0]
            raise ComputationError(self._failure(points[row], strain, radii[row, strain]))
        return radii

    def matrices(self, points: Floats, shares: Floats | None = None) -> tuple[Floats, Floats]:
        """F and V at each point, over the infected compartments."""
        values = _values(self.problem, points, self.disease_free(points))
        return self.transmission.matrices(values, len(points), shares)

    def _exposed(
        self, count: int, immunised: ArrayLike, among: Iterable[str] | None
    ) -> Floats | None:
        """`[point, term]`: the share of each new-infection term that remains."""
        chosen = self.susceptible if among is None else [among] if isinstance(among, str) else among
        chosen = list(chosen)
        for name in chosen:
            if name not in self.susceptible:
                hint = suggestion(name, self.susceptible)
                raise InputError(f"{quoted(name)} is not a susceptible compartment{hint}")
        share = np.asarray(immunised, float)
        if not ((share >= 0) & (share <= 1)).all():
            raise InputError("the immunised share must lie between 0 and 1")
        if not share.any():
            return None
        for pool in self._pools:
            if 0 < len({*pool} & {*chosen}) < len(pool):
                raise InputError(
                    f"one infection term draws on {listed(pool)} together; immunise them all, or "
                    "name a term for each"
                )
        reached = [any(name in chosen for name in pool) for pool in self._pools]
        return 1 - np.outer(np.broadcast_to(share, count), reached)

    def _failure(self, point: Floats, strain: int, radius: float) -> str:
        where, carriers = self.problem.describe(point), listed(self.strains[strain])
        if radius == np.inf:
            return (
                f"R0 is unbounded{where}: infection in {carriers} never ends, since the rates of "
                "recovery and death are zero or less, or are outgrown; keep those rates above zero"
            )
        return (
            f"R0 is undefined{where}: at the disease-free state, a rate of infection or of passage "
            f"into {carriers} is negative or not a number; keep the rates at zero or above, and "
            "check that the infections are terms of the model"
        )


def generation_with_warnings(problem: Problem) -> NextGeneration:
    """The next-generation R0 of a problem, with its notes passed on as warnings."""
    generation = NextGeneration(problem)
    for note in generation.notes:
        warn(note)
    return generation


def effective_r(network: Network, point: Floats, times: Floats, states: Floats) -> Floats:
    """The reproduction number at each of `states[time]`: infinite if infection never ends."""
    transmission = Transmission(network, ongoing=True)
    chunk = max(1, CELLS // transmission.cells)
    radii = []
    for first in range(0, len(times), chunk):
        part = slice(first, first + chunk)
        # The solver's error may leave an exhausted compartment just below zero.
        sizes = np.where(network.signed, states[part], np.maximum(states[part], 0))
        values = _values(network.problem, point[None], sizes) | {TIME: times[part]}
        radii.append(transmission.radii(*transmission.matrices(values, len(sizes))))
    return np.concatenate(radii).max(axis=1, initial=0.0)


def _values(problem: Problem, points: Floats, states: Floats) -> dict[str, Any]:
    return problem.symbols(points) | dict(zip(problem.compartments, states.T, strict=True))
