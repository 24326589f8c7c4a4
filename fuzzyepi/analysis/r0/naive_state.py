"""The population before the disease: everyone whom it has touched is susceptible again."""

from itertools import combinations

import numpy as np

from fuzzyepi.analysis.network import Network, reachable
from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import listed
from fuzzyepi.expressions.graph import TIME, Evaluator, Expr, names, walk

_MOST_SINKS = 10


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
        terms = [term.rate for term in network.infections]
        divisors = [node.args[1] for node in walk(terms) if node.op == "div"]
        summed = {frozenset(names(divisor)) for divisor in divisors}
        self._divided_by = np.array([network.mask(each) for each in (*summed, ())])
        self._stated = self._constants(divisors)
        self._sizes = np.r_[1, self._stated, self._constants(self._parameters())]
        """What may be the size of a population."""
        for members in network.populations:
            if susceptible[members].any():
                self.homes[self._outside(members)] = False

    def __call__(self, points: Floats) -> Floats:
        """A row of compartments for each point."""
        initial = self._network.problem.initial_states(points)
        states = np.where(self.emptied, 0.0, initial)
        for index in np.flatnonzero(self.homes.any(axis=1)):
            homes, moved = np.flatnonzero(self.homes[index]), initial[:, index, None]
            if len(homes) > 1:
                shares = initial[:, homes] + ~initial[:, homes].any(axis=1, keepdims=True)
                moved = moved * shares / shares.sum(axis=1, keepdims=True)
            states[:, homes] += moved
        return states

    def _outside(self, members: Ints) -> Ints:
        """The dead ends of a population that its size, as the infections use it, leaves out."""
        network, problem = self._network, self._network.problem
        sinks = members[~network.is_read[members]]
        for inside in self._divided_by[:, members]:  # a sum such as S + I + R
            if (inside & network.susceptible[members]).any() and inside.sum() > 1:
                return sinks

        initial = problem.initial_states(problem.centre[None])[0]
        total, sinks = initial[members].sum(), sinks[initial[sinks] > 0]
        sizes, stated = self._sizes, self._stated
        for count in range(len(sinks) + 1 if len(sinks) <= _MOST_SINKS else 1):
            for chosen in map(list, combinations(sinks[::-1], count)):
                if np.isclose(sizes, total - initial[chosen].sum(), rtol=1e-9, atol=0).any():
                    return np.array(chosen, int)
        alone = network.susceptible[members].sum() == network.susceptible.sum()
        for size in stated[(stated > 50) & (total > 1.01 * stated) & (total < 3 * stated) & alone][
            :1
        ]:
            self.notes.append(
                f"{listed(network.named(members))} start with {total:.6g} in all, but the "
                f"infections divide by a population of {size:.6g}; R0 is that of {total:.6g} "
                "susceptibles, so check the initial values"
            )
        return sinks[:0]

    def _parameters(self) -> list[Expr]:
        """The values that the infections are written in, however indirectly."""
        problem = self._network.problem
        found = names(*(flow.rate for flow in problem.structure.infections))
        for name in found:  # the list grows as values are opened
            if name in problem.bindings.values:
                found += [used for used in problem.bindings.uses[name] if used not in found]
        return [problem.bindings.values[name] for name in found if name in problem.bindings.values]

    def _constants(self, values: list[Expr]) -> Floats:
        """Those that stay the same along a solution, at the central inputs."""
        problem = self._network.problem
        moving = {TIME, *problem.compartments}
        values = [each for each in self._network.resolve(values) if not moving & {*names(each)}]
        return Evaluator(values).columns(problem.symbols(problem.centre[None]), 1)[0]


def _counts_infection(network: Network) -> Bools:
    """What only the infected fill, though none move there: such as cases that people react to."""
    apart = ~(network.links | network.links.T).any(axis=0) & ~network.susceptible
    rates = network.probes(network.rates)
    idle = ~network.probes.nonzero(network.rates, network.named(network.infected))
    return apart & idle & rates.any(axis=0) & (rates >= 0).all(axis=0)
