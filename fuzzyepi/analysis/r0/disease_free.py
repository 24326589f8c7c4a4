"""The state without the disease, at which R0 is measured.

Unless the model declares it, everyone whom the disease has touched is made susceptible again, and
the model then runs without the disease until it settles.
"""

from functools import reduce
from operator import add

import numpy as np

from fuzzyepi.analysis.network import Network, reachable
from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.errors import ComputationError, InputError, listed, quoted
from fuzzyepi.expressions.derivatives import derivatives
from fuzzyepi.expressions.graph import (
    TIME,
    ZERO,
    Evaluator,
    Expr,
    apply,
    names,
    number,
    substitute,
    symbol,
)
from fuzzyepi.expressions.matrices import VectorField
from fuzzyepi.models.flows import net_rates
from fuzzyepi.solvers.pseudo_transient import steady_states

_DECLARE = 'declare the state in the model, as in disease_free = { S = "S + I + R" }'


class DiseaseFree:
    """Gives the disease-free state at points of the fuzzy inputs."""

    def __init__(self, network: Network) -> None:
        self._network, self._problem = network, network.problem
        self.notes: list[str] = []
        self.homes = _homes(network)
        """`[i, j]`: whether the members of compartment i go back to the susceptibles j."""
        self.rescaled = np.zeros(len(network.names), bool)
        """The populations that never settle, and are taken at their starting size."""
        self._declared = self._read_declaration()
        if self._declared is not None:
            return
        rates = self._steadied(_rates_without_disease(network))
        self.laws = network.probes.laws(rates)
        self.free = ~network.infected & ~network.counters(rates, self.laws)
        self.laws = self.laws[self.laws[:, self.free].any(axis=1)]
        free = np.flatnonzero(self.free)
        self._field = VectorField([rates[index] for index in free], network.named(free))
        self._linear = not network.mask(names(*self._field.slopes.values())).any()
        self._review_centre()

    def states(self, points: Floats) -> Floats:
        """A row of compartments for each point."""
        network, inputs = self._network, self._problem.symbols(points)
        if self._declared is not None:
            states = self._declared.columns(inputs, len(points))
            valid = (np.isfinite(states) & ((states >= 0) | network.signed)).all(axis=1)
            if not valid.all():
                where = self._problem.describe(points[valid.argmin()])
                raise InputError(f"disease_free: a value is negative or undefined{where}")
            return states
        states = self._all_susceptible(self._problem.initial_states(points))
        if not self.free.any():
            return states
        sizes = network.sizes(states)
        states[:, self.free], settled = steady_states(
            self._field.given(inputs),
            states[:, self.free],
            sizes=sizes[:, self.free],
            laws=self.laws[:, self.free],
            signed=network.signed[self.free],
            follow=not self._linear,
        )
        if not settled.all():
            raise ComputationError(
                "without the disease the population settles at no finite, non-negative state"
                f"{self._problem.describe(points[settled.argmin()])}, so R0 is undefined there; "
                f"check that deaths balance the births, or {_DECLARE}"
            )
        return np.where(np.abs(states) < 1e-18 * sizes, 0.0, states)

    def _all_susceptible(self, initial: Floats) -> Floats:
        states = np.where(self._network.infected | self.homes.any(axis=1), 0.0, initial)
        weights = np.abs(self._network.laws).max(axis=0, initial=0)
        for index in np.flatnonzero(self.homes.any(axis=1)):
            homes = np.flatnonzero(self.homes[index])
            moved = initial[:, index, None]
            if weights[index] and weights[homes].all():
                moved = moved * (weights[index] / weights[homes])
            if len(homes) > 1:
                shares = initial[:, homes] + ~initial[:, homes].any(axis=1, keepdims=True)
                moved = moved * shares / shares.sum(axis=1, keepdims=True)
            states[:, homes] += moved
        return states

    def _read_declaration(self) -> Evaluator | None:
        """Compartments left out are empty, and those in an expression mean their initial values."""
        network, declared = self._network, self._problem.structure.disease_free
        if not declared:
            return None
        at_start = self._problem.bindings.initial | {TIME: number(self._problem.start)}
        values = network.resolve(declared.get(name, ZERO) for name in network.names)
        values = substitute(values, at_start)
        for name in network.named(network.infected & network.probes.nonzero(values)):
            raise InputError(f"disease_free.{name}: {quoted(name)} is infected, so it must be 0")
        return Evaluator(values)

    def _steadied(self, rates: list[Expr]) -> list[Expr]:
        """The rates, with populations that grow or shrink exponentially held at their size."""
        network, rates = self._network, list(rates)
        doubled = substitute(rates, {name: symbol(name) * 2 for name in network.names})
        excess = [twice - rate * 2 for twice, rate in zip(doubled, rates, strict=True)]
        proportional = ~network.probes.nonzero(excess)
        living = ~network.infected & ~network.counters(rates, network.probes.laws(rates))
        for members in network.populations:
            members = members[living[members]]
            if not (network.susceptible[members].any() and proportional[members].all()):
                continue
            change = reduce(add, (rates[index] for index in members))
            if network.probes.nonzero([change])[0]:
                sizes = [symbol(name) for name in network.named(members)]
                total = apply("max", reduce(add, sizes), 1e-300)
                growth = change / total
                for index, size in zip(members, sizes, strict=True):
                    rates[index] = rates[index] - growth * size if len(members) > 1 else ZERO
                self.rescaled[members] = True
        if self.rescaled.any():
            self.notes.append(
                f"without the disease the population of {listed(network.named(self.rescaled))} "
                "grows or shrinks without end, so R0 is given at its starting size; for another, "
                f"{_DECLARE}"
            )
        return rates

    def _review_centre(self) -> None:
        """Note what would make R0 misleading at the central inputs."""
        network, centre = self._network, self._problem.centre[None]
        try:
            state = self.states(centre)
        except ComputationError:  # said again, with the point, when R0 is asked for
            return
        start = self._all_susceptible(self._problem.initial_states(centre))
        for members in network.populations:
            members = members[network.susceptible[members]]
            if state[0, members].sum() < 1e-12 * start[0, members].sum():
                self.notes.append(
                    f"without the disease {listed(network.named(members))} runs out, and R0 is "
                    f"measured once it has; look at the effective R instead, or {_DECLARE}"
                )
        if not self._linear:
            slopes = self._field(self._problem.symbols(centre), state[:, self.free])[1][0]
            if np.isfinite(slopes).all() and not self.rescaled.any():
                values = np.linalg.eigvals(slopes)
                if values.real.max() > 1e-9 * np.abs(values).max():
                    self.notes.append(
                        "the disease-free state is unstable even without the disease, so R0 may "
                        "not be the threshold of an outbreak"
                    )


def _homes(network: Network) -> Bools:
    """For each compartment that the disease reaches, the nearest naive susceptibles upstream."""
    reach, susceptible = reachable(network.links), network.susceptible
    # Those who recovered from one strain and can catch another are susceptible, but not naive.
    through_disease = reach[:, network.infected] @ reach[network.infected]
    naive = susceptible & ~(through_disease & ~reach.T)[susceptible].any(axis=0)
    homes = np.zeros_like(reach)
    for index in np.flatnonzero(reach[network.infected].any(axis=0) & ~naive):
        upstream = np.arange(len(reach)) == index
        if (reach[:, index] & naive).any():
            while not (upstream & naive).any():
                upstream |= network.links[:, upstream].any(axis=1)
            homes[index] = upstream & naive
    return homes


def _rates_without_disease(network: Network) -> list[Expr]:
    """The rates when no one is infected, and no one becomes so from outside either."""
    model, infected = network.problem.structure, network.named(network.infected)
    if model.by_flows:
        kept = [flow for flow in model.flows if not {flow.source, flow.target} & {*infected}]
        net = net_rates(kept)
        rates = network.resolve(net.get(name, ZERO) for name in network.names)
    else:
        rates = list(network.rates)
        for source, target in np.argwhere(network.links & network.infected):
            name = network.names[source]
            rates[source] += derivatives([network.rates[target]], name)[0] * symbol(name)
    rates = substitute(rates, dict.fromkeys(infected, ZERO))
    idle = network.infected | ~network.probes.nonzero(rates)
    return [ZERO if still else rate for rate, still in zip(rates, idle, strict=True)]
