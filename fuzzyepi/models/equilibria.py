"""The non-negative equilibria of a model at one point of its inputs, with their stability."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import listed
from fuzzyepi.models.expressions import names, next_as_present, next_of, substitute
from fuzzyepi.models.jacobian import Matrix, VectorField, jacobian
from fuzzyepi.models.network import Network, groups
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.survey import Equilibrium, Survey
from fuzzyepi.solvers.timescale import TimeScale

_STARTS, _ROUNDS, _MOST_SHOWN = 160, 4, 200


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
        network.require_constant_rates()
        self.kept = ~network.counters(network.rates, network.laws)
        self.rates = [network.rates[index] for index in np.flatnonzero(self.kept)]
        self.names = network.named(self.kept)
        self.field = VectorField(self.rates, self.names)
        stepped = [problem.rates[name] for name in self.names]
        slopes = jacobian(stepped, [next_of(name) for name in self.names])
        now = substitute(slopes.values(), next_as_present(network.names))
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
        survey = Survey(self, point, preferred)
        # A start costs the cube of the model's size.
        starts = int(np.clip(_STARTS * (24 / len(self.names)) ** 2, 24, _STARTS))
        found = survey.extend(starts)
        for doubling in range(_ROUNDS):
            # A small model that passes the count of indices needs no second look.
            if len(found) > _MOST_SHOWN or (survey.is_plain(found) and survey.adds_up(found)):
                break
            before, found = len(found), survey.extend(starts << doubling)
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
