"""The population before the disease: everyone whom it has touched is susceptible again."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import add

import numpy as np

from fuzzyepi.analysis.network import Network, reachable
from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import listed
from fuzzyepi.expressions.graph import ONE, TIME, Evaluator, Expr, names, symbol, walk

GENERIC_POINTS = 8
"""How many random points of the inputs decide what holds for all."""

_MOST_SINKS = 10
_CLOSE = 0.01


class NaiveState:
    """People are returned one for one. Tallies are emptied, and so are the dead wherever the model
    shows that they are no part of its population."""

    def __init__(self, network: Network, left: Bools | None = None) -> None:
        """Those who have `left` the susceptibles in some other way than by infection return too."""
        self._network = network
        reach, susceptible = reachable(network.links), network.susceptible
        # Those who recovered from one strain and can catch another are susceptible, but not naive.
        through_disease = reach[:, network.infected] @ reach[network.infected]
        naive = susceptible & ~(through_disease & ~reach.T)[susceptible].any(axis=0)
        touched = reach[network.infected].any(axis=0) | (False if left is None else left)
        self.emptied = touched & ~naive | network.tallies | _counts_infection(network)
        self.homes = np.zeros_like(reach)
        """`[i, j]`: whether the members of compartment i go back to the susceptibles j."""
        for index in np.flatnonzero(touched & ~naive & reach[naive].any(axis=0)):
            upstream = np.arange(len(reach)) == index
            while not (upstream & naive).any():
                upstream |= network.links[:, upstream].any(axis=1)
            self.homes[index] = upstream & naive

        self.notes: list[str] = []
        self._points = network.probes.points[:GENERIC_POINTS]
        self._initial = network.problem.initial_states(self._points)
        terms = [term.rate for term in network.infections]
        ratios = [node.args for node in walk(terms) if node.op == "div"]
        self._sums = [network.mask(each) for each in {frozenset(names(b)) for _, b in ratios}]
        self._ratios = [(above, below) for above, below in ratios if self._is_constant(below)]
        used = network.parameters(*(flow.rate for flow in network.problem.structure.infections))
        values = filter(self._is_constant, network.resolve(map(symbol, sorted(used))))
        self._stated = self._at([below for _, below in self._ratios], self._points)
        self._sizes = np.c_[self._stated, self._at([ONE, *values], self._points)]
        """`[point, k]`: what may be the size of a population."""
        self._infects = network.mask(names(*terms))
        for members in network.populations:
            if susceptible[members].any():
                self.homes[self._outside(members)] = False
        self._group_sizes = self._read_group_sizes()

    def __call__(self, points: Floats) -> Floats:
        """A row of compartments for each point."""
        initial = self._network.problem.initial_states(points)
        is_shared = self.homes.sum(axis=1) > 1
        states = np.where(self.emptied, 0.0, initial) + initial @ (self.homes & ~is_shared[:, None])
        weights = initial.copy()
        for home, size in self._group_sizes.items():
            weights[:, home] = np.maximum(self._at([size], points)[:, 0] - states[:, home], 0)
        for index in np.flatnonzero(is_shared):
            homes = self.homes[index]
            shares = weights[:, homes] + ~weights[:, homes].any(axis=1, keepdims=True)
            states[:, homes] += initial[:, index, None] * shares / shares.sum(axis=1, keepdims=True)
        return states

    def _outside(self, members: Ints) -> Ints:
        """The dead ends of a population that its size, as the infections use it, leaves out."""
        network, initial = self._network, self._initial
        absorbing = network.links.any(axis=0) & ~network.links.any(axis=1) & self.emptied
        ends = members[(~network.is_read | network.may_be_shed | absorbing)[members]]
        for summed in self._sums:  # such as S + I + R
            if (summed & network.susceptible)[members].any() and summed[members].sum() > 1:
                return ends[~summed[ends]]

        total, ends = initial[:, members].sum(axis=1), ends[initial[:, ends].any(axis=0)]

        def distance(chosen: Sequence[int]) -> float:
            rest = (total - initial[:, list(chosen)].sum(axis=1))[:, None]
            with np.errstate(all="ignore"):
                apart = np.nan_to_num(np.abs(rest / self._sizes - 1), nan=np.inf)
            return round(apart.max(axis=0).min(), 9)

        counts = range(len(ends) + 1 if len(ends) <= _MOST_SINKS else 1)
        best = min((each for k in counts for each in combinations(ends[::-1], k)), key=distance)
        if distance(best) < _CLOSE:
            return np.array(best, int)
        shed = ends[(network.may_be_shed & self._infects)[ends]]
        total -= initial[:, shed].sum(axis=1)
        self._check_total(members, total[0])
        return shed

    def _check_total(self, members: Ints, total: float) -> None:
        """Note a closed population that is near the size that the infections state, but not it."""
        network, stated = self._network, self._stated[0]
        change = reduce(add, (network.rates[index] for index in members))
        is_open = network.probes.nonzero([change], network.named(network.infected))[0]
        near = stated[(stated > 50) & (total / 3 < stated) & (stated < 20 * total)]
        if is_open or network.susceptible.sum() > 1 or np.isclose(near, total, _CLOSE).any():
            return
        for size in near[:1]:
            self.notes.append(
                f"{listed(network.named(members))} start with {total:.6g} in all, but the "
                f"infections divide by a population of {size:.6g}; R0 is that of {total:.6g} "
                "susceptibles, so check the initial values, or declare disease_free in the model"
            )

    def _read_group_sizes(self) -> dict[int, Expr]:
        """For groups that share a compartment, the N₁ of I₁/N₁, if those add up to everyone."""
        network, is_shared = self._network, self.homes.sum(axis=1) > 1
        is_shared &= self._initial.any(axis=0)
        homes, sizes, everyone = self.homes[is_shared].any(axis=0), {}, np.arange(len(is_shared))
        for home in np.flatnonzero(homes).tolist():
            own = (self.homes[:, home] & ~is_shared) | (everyone == home)
            for above, below in self._ratios:
                if (counted := network.mask(names(above))).any() and own[counted].all():
                    sizes[home] = below
        people = self._initial[:, homes | self.homes[:, homes].any(axis=1)].sum(axis=1)
        stated = self._at([*sizes.values()], self._points).sum(axis=1)
        if len(sizes) == homes.sum() and np.allclose(stated, people, _CLOSE, 0):
            return sizes
        few = (self._initial[:, is_shared].sum(axis=1) <= _CLOSE * people).all()
        if few or network.links[np.ix_(homes, homes)].any():  # they mix again in any case
            return {}
        self.notes.append(
            f"nothing says from which group those in {listed(network.named(is_shared))} at the "
            f"start came, so they are shared out in proportion to {listed(network.named(homes))}; "
            "for other sizes, declare disease_free in the model"
        )
        return {}

    def _is_constant(self, value: Expr) -> bool:
        return not {TIME, *self._network.names} & {*names(value)}

    def _at(self, values: Sequence[Expr], points: Floats) -> Floats:
        return Evaluator(values).columns(self._network.problem.symbols(points), len(points))


def _counts_infection(network: Network) -> Bools:
    """What only the infected fill, though none move there: such as cases that people react to."""
    apart = ~(network.links | network.links.T).any(axis=0) & ~network.susceptible
    rates = network.probes(network.rates)
    idle = ~network.probes.nonzero(network.rates, network.named(network.infected))
    return apart & idle & rates.any(axis=0) & (rates >= 0).all(axis=0)
