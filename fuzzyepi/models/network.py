"""Who can become whom: the paths between compartments, their populations and susceptibles."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints
from fuzzyepi.errors import InputError
from fuzzyepi.models.conservation import Probes
from fuzzyepi.models.expressions import (
    TIME,
    ZERO,
    Expr,
    equals,
    names,
    next_as_present,
    substitute,
)
from fuzzyepi.models.jacobian import Matrix, jacobian, rows_of
from fuzzyepi.models.problem import Problem

MAX_ANALYSED = 400


class Infection(NamedTuple):
    """A new-infection term, and the susceptible compartments that it draws on."""

    sources: tuple[str, ...]
    target: str
    rate: Expr


def reachable(links: Bools) -> Bools:
    """`[i, j]`: whether a path of `links`, perhaps an empty one, leads from i to j."""
    reach = links | np.eye(len(links), dtype=bool)
    for middle in range(len(links)):
        reach[reach[:, middle]] |= reach[middle]
    return reach


def groups(links: Bools) -> list[Ints]:
    """The sets whose members can all reach one another."""
    reach = reachable(links)
    leaders = (reach & reach.T).argmax(axis=1)
    return [np.flatnonzero(leaders == leader) for leader in np.unique(leaders)]


class Network:
    """The structure of a problem, read from its flows or else inferred from its equations."""

    def __init__(self, problem: Problem) -> None:
        model = problem.model
        if model._function is not None:
            raise InputError(
                "a function that is more than plain arithmetic cannot be analysed; declare the "
                "model by flows or equations"
            )
        if len(model.compartments) > MAX_ANALYSED:
            raise InputError(f"a model to analyse may have at most {MAX_ANALYSED} compartments")
        self.problem, self.names, self.probes = problem, model.compartments, Probes(problem)
        self.rates = self.resolve(model._rates.values())
        self.infected, self.signed = self.mask(model.infected), self.mask(model._signed)
        self.laws = self.probes.laws(self.rates)
        self.infections = self._infections()
        self.susceptible = self.mask(name for term in self.infections for name in term.sources)
        self.susceptible &= ~self.infected
        self.links = self._flow_links() if model._by_flows else self._inferred_links()
        """`[i, j]`: whether individuals move from compartment i to j."""
        counted = (self.laws != 0).astype(float)
        self.populations = groups(self.links | self.links.T | (counted.T @ counted > 0))

    def resolve(self, expressions: Iterable[Expr]) -> list[Expr]:
        """As `Problem.resolve`, for a state at rest, where the next point is like the present."""
        now = next_as_present(self.names)
        return substitute(self.problem.resolve(expressions), now)

    def mask(self, chosen: Iterable[str]) -> Bools:
        return np.isin(self.names, list(chosen))

    def named(self, which: Bools | Ints) -> list[str]:
        return [self.names[index] for index in np.arange(len(self.names))[which]]

    def require_constant_rates(self) -> None:
        if TIME in names(*self.rates):
            raise InputError(
                "the rates vary in time, so there is no single R0 and no equilibrium; give the "
                "varying parameter a constant value, such as its mean, or follow the effective R "
                "along the solution"
            )

    def counters(self, rates: Sequence[Expr], laws: Floats) -> Bools:
        """The tallies, such as cumulative cases: no rate reads them and no total bounds them."""
        return ~self.mask(names(*rates)) & ~laws.any(axis=0)

    def sizes(self, states: Floats) -> Floats:
        """For each entry of `states`, the size of its population, or else of the largest."""
        sizes = np.empty_like(states)
        for members in self.populations:
            sizes[:, members] = np.abs(states[:, members]).sum(axis=1, keepdims=True)
        if sizes.all():
            return sizes
        largest = sizes.max(axis=1, keepdims=True)
        return np.where(sizes > 0, sizes, np.where(largest > 0, largest, 1.0))

    def _infections(self) -> list[Infection]:
        declared = self.problem.model._infections
        found = []
        for flow, rate in zip(declared, self.resolve(f.rate for f in declared), strict=True):
            sources: tuple[str, ...] = (flow.source,) if flow.source else ()
            if not sources and not self.problem.model._by_flows:
                sources = self._drained_by(rate)
            found.append(Infection(sources, flow.target or "", rate))
        return found

    def _drained_by(self, term: Expr) -> tuple[str, ...]:
        """The healthy compartments that feed a term, and whose own rates feel the infected."""
        healthy = [
            name
            for name in names(term)
            if name in self.named(~self.infected)
            and self.mask(names(self.rates[self.names.index(name)]))[self.infected].any()
        ]
        slopes = Matrix(jacobian([term], healthy), 1, len(healthy))
        rising = np.nansum(np.sign(slopes(self.probes.values, self.probes.count)[:, 0]), axis=0) > 0
        return tuple(name for name, rises in zip(healthy, rising, strict=True) if rises)

    def _flow_links(self) -> Bools:
        flows = self.problem.model._infections + self.problem.model._flows
        links = np.zeros((len(self.names),) * 2, bool)
        for flow, rate in zip(flows, self.resolve(flow.rate for flow in flows), strict=True):
            open_ = not equals(rate, 0) or flow in self.problem.model._infections
            if flow.source and flow.target and open_:
                links[self.names.index(flow.source), self.names.index(flow.target)] = True
        return links

    def _inferred_links(self) -> Bools:
        """Apart from infection, i feeds j if more of i makes j grow while no one is infected."""
        size = len(self.names)
        others = [rate - new for rate, new in zip(self.rates, self.new_infections(), strict=True)]
        few = rows_of(self.probes.values, slice(4)) | dict.fromkeys(self.named(self.infected), 0.0)
        slopes = Matrix(jacobian(others, self.names), size, size)(few, 4)
        slopes[~np.isfinite(slopes)] = 0
        links = (slopes - 1e-12 * np.abs(slopes).max(axis=2, keepdims=True)).max(axis=0).T > 0
        bounded = np.count_nonzero(self.laws, axis=0) > 0
        links &= (bounded[:, None] == bounded) & ~np.eye(size, dtype=bool)
        for term in self.infections:
            links[np.ix_(self.mask(term.sources), self.mask([term.target]))] = True
        return links

    def new_infections(self) -> list[Expr]:
        """For each compartment, the sum of the new infections that enter it."""
        gains = dict.fromkeys(self.names, ZERO)
        for term in self.infections:
            if term.target:
                gains[term.target] += term.rate
        return list(gains.values())
