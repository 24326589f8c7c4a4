"""The complete bases: a rule for every pair of terms, fitted to runs from all over the state space.

Each rule concludes one of the two terms around what its model does in one step from the peaks of
the rule's terms, so the table reads as the model does. Choosing between the two takes turns with
tuning the terms as a partition.
"""

import itertools
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fuzzyepi as fe
from fuzzyepi.pfuzzy.examples import as_tables
from fuzzyepi.pfuzzy.learning.misfit import Errors, Misfit
from fuzzyepi.pfuzzy.learning.partitions import peaks_of
from fuzzyepi.pfuzzy.learning.tuning import tuned
from fuzzyepi.pfuzzy.system import System
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine.runner import Engine
from fuzzyepi.rules.evaluation import Policy
from fuzzyepi.rules.statements import Clause, Rule, joined
from fuzzyepi.rules.variables import Variable, triangles

FOLDER = Path(__file__).parent
LEVELS = ["none", "very low", "low", "medium", "high", "very high", "all"]
ROUNDS = 6
TRACE = 1e-9  # stands for a state at 0, whose relative change is a limit
# The first starts to tune on: the share of N that is infected, and of the others susceptible.
INFECTED = [0.01, 0.03, 0.1, 0.3, 0.6, 1]
SUSCEPTIBLE = [0, 0.2, 0.4, 0.6, 0.8, 1]
POOL, WORST = 4000, 12  # each round adds the worst few of a pool of further starts
TRIALS = 2000


class Design(NamedTuple):
    """First guesses at the gaps between peaks: of each input, and below and above a change of 0."""

    inputs: dict[str, list[float]]
    outputs: dict[str, tuple[float, list[float], list[float]]]


_FINE_AT_FIRST = [0.6, 1, 1.6, 2, 2.2, 2.6]
_SIR = [1.5, 1.5, 1.5, 1.7, 1.8, 2]
DESIGNS = {
    "si": Design({"I": [1 / 6] * 6}, {"ΔI/I": (0.1, [], [0.7, 0.8, 0.9, 1.1, 1.3, 1.6])}),
    "sis": Design(
        {"S": [1, 1, 1.6, 2, 2.2, 2.2], "I": _FINE_AT_FIRST},
        {"ΔS": (0.05, [1, 1, 2, 2, 3, 4], [1, 2, 3]), "ΔI/I": (0.02, [1, 1], [1.5, 2, 2, 2])},
    ),
    "sir": Design(
        {"S": _SIR, "I": _FINE_AT_FIRST},
        {
            "ΔS/S": (0.025, [0.6, 1, 1.5, 1.8, 1.9, 2], []),
            "ΔI/I": (0.04, [1, 1], [1, 1, 1.1, 1.2]),
        },
    ),
    "sirs": Design(
        {"S": _SIR, "I": [0.9, 1.5, 1.6, 1.8, 2, 2.2]},
        {
            "ΔS": (0.06, [1, 1.5, 2, 3, 4, 4], [1, 1, 1, 1, 1, 1.5]),
            "ΔI/I": (0.04, [1, 1], [1, 1, 1.1, 1.2]),
        },
    ),
    "malaria": Design(
        {"S": [0.9, 1.1, 1.2, 1.8, 2.3, 2.7], "I": [0.6, 0.9, 1.3, 1.8, 2.4, 3]},
        {
            "ΔS": (0.04, [1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 4.5], [1, 2, 3]),
            "ΔI/I": (0.034, [1, 0.9], [1.1, 1.9, 2.6, 3.2]),
        },
    ),
}


class Model:
    """A classical scenario, run from any start."""

    def __init__(self, name: str) -> None:
        self.scenario = fe.load(FOLDER / "classical" / f"{name}.toml")
        first = self.scenario.simulate()
        self.dt, self.steps = first.times[1], len(first.times) - 1
        self.population, self.recovers = first.values[:, 0].sum(), "R" in first.variables

    def run(self, S: float, I: float) -> Any:
        recovered = {"R": max(self.population - S - I, 0)} if self.recovers else {}
        return self.scenario.with_values({"S": S, "I": I, **recovered}).simulate()

    def runs(self, shares: Any) -> list[Any]:
        """From pairs of shares: of N that is infected, and of the others that is susceptible."""
        starts = {((1 - I) * (S if self.recovers else 1), I) for I, S in shares}
        return [self.run(self.population * S, self.population * I) for S, I in sorted(starts)]

    def changes(self, output: str, inputs: tuple[Variable, ...]) -> np.ndarray:
        """What one step does from each combination of peaks."""
        state, relative, found = output[1], "/" in output, []
        for peaks in itertools.product(*map(peaks_of, inputs)):
            at = {variable.name: peak for variable, peak in zip(inputs, peaks, strict=True)}
            at = {"S": self.population - at["I"]} | at
            at[state] = max(at[state], TRACE * relative)
            before, after = self.run(**at)[state][:2]
            found.append((after - before) / (before if relative else 1))
        return np.round(found, 7)

    def random_runs(self, count: int, seed: int) -> list[Any]:
        """Small outbreaks are the hardest to follow, so I is drawn on a logarithmic scale."""
        random = np.random.default_rng(seed)
        infected = np.clip(10 ** random.uniform(-2.2, 0, count), 0.01, 1)
        susceptible = np.clip(random.uniform(0, 1.1, count), 0, 1)
        return self.runs(zip(infected, susceptible, strict=True))

    def distances(self, found: Definition, runs: list[Any]) -> list[float]:
        """For each run, the largest over all steps and compartments, as a share of N."""
        base, distances = fe.RuleBase._of(found), []
        derived = {"R": "N - S - I"} if "S" in base.inputs else {"S": "N - I"}
        for run in runs:
            start = {name: run[name][0] for name in base.inputs} | {"N": self.population}
            ours = base.simulate(start, self.steps, dt=self.dt, derived=derived)
            distances.append(ours.compare(run).error)
        return distances


class WithRecovered(Misfit):
    """Also fits R = N − S − I, which must grow wherever it is 0 so as never to turn negative."""

    def __init__(self, base: Definition, model: Model, runs: list[Any]) -> None:
        super().__init__(base, as_tables(runs), None)
        infected = model.population * np.r_[np.geomspace(1e-6, 0.01, 9), np.linspace(0.01, 1, 200)]
        self._edge = np.array([model.population - infected, infected]) if model.recovers else None

    @property
    def stages(self) -> list[tuple[Errors, float]]:
        return [(partial(self._run_errors, power=power), power) for power in (4.0, 12.0)]

    def _run_errors(self, engine: Engine, power: float) -> np.ndarray:
        errors = super()._run_errors(engine, power).reshape(len(engine.base.inputs), -1)
        errors = np.r_[errors.ravel(), errors.sum(axis=0)]
        if self._edge is None:
            return errors
        growth = -System(engine, Policy(), None).rates(self._edge).sum(axis=0) / self._edge[1]
        return np.r_[errors, 10 * np.maximum(0.008 - growth, 0)]


def first_guess(model: Model, design: Design) -> Definition:
    inputs = tuple(
        Variable(name, 0, model.population, triangles(LEVELS, np.cumsum([0, *gaps]).tolist()))
        for name, gaps in design.inputs.items()
    )
    outputs, conclusions = [], []
    for name, (unit, down, up) in design.outputs.items():
        peaks = unit * np.r_[-np.cumsum(down)[::-1], np.cumsum([0, *up])]
        nearest = np.abs(model.changes(name, inputs)[:, None] - peaks).argmin(axis=1)
        used, picks = np.unique(nearest, return_inverse=True)
        ranks = np.arange(len(used)) - np.abs(peaks[used]).argmin()
        words = [f"{'positive' if k > 0 else 'negative'} {abs(k)}" if k else "zero" for k in ranks]
        terms = triangles(words, peaks[used].tolist())
        outputs.append(
            Variable(name, terms[0].shape.extent()[0], terms[-1].shape.extent()[1], terms)
        )
        conclusions.append([Clause(name, words[pick]) for pick in picks])
    cells = itertools.product(*([Clause(v.name, level) for level in LEVELS] for v in inputs))
    rules = (
        Rule(joined("and", list(cell)), tuple(then))
        for cell, *then in zip(cells, *conclusions, strict=True)
    )
    return Definition(inputs, tuple(outputs), tuple(rules))


def alternatives(base: Definition, model: Model) -> Iterator[tuple[int, int, float]]:
    """Each conclusion by its rule and output, with the place of the model's change among the terms.

    A relative change depends on one input only, so its table stays as it is.
    """
    for column, output in enumerate(base.outputs):
        if "/" not in output.name:
            peaks = peaks_of(output)
            places = np.interp(model.changes(output.name, base.inputs), peaks, range(len(peaks)))
            yield from ((index, column, place) for index, place in enumerate(places))


def concluding(base: Definition, index: int, column: int, term: int) -> Definition:
    """The base with another term in one conclusion, unless that leaves a term without a rule."""
    output, said = base.outputs[column], list(base.rules[index].conclusions)
    if sum(said[column] in rule.conclusions for rule in base.rules) == 1:
        return base
    said[column] = Clause(output.name, output.terms[term].name)
    rule = replace(base.rules[index], conclusions=tuple(said))
    return replace(base, rules=(*base.rules[:index], rule, *base.rules[index + 1 :]))


def revised(base: Definition, model: Model, fit: Misfit) -> Definition:
    """Give each rule the better of the two terms around the model's change, if that helps."""
    best = fit.score(Engine(base))
    for index, column, place in [*alternatives(base, model)] * 2:
        for term in {int(np.floor(place + 0.1)), int(np.ceil(place - 0.1))}:
            trial = concluding(base, index, column, term)
            if (score := fit.score(Engine(trial))) < best:
                base, best = trial, score
    return base


def straightened(base: Definition, model: Model, fit: Misfit) -> Definition:
    """Go back to the term nearest to the model's change, wherever that costs next to nothing."""
    allowed = fit.distance(Engine(base)).largest + 1e-3
    for index, column, place in list(alternatives(base, model)):
        trial = concluding(base, index, column, round(place))
        if trial != base and fit.distance(Engine(trial)).largest <= allowed:
            base = trial
    return base


def searched(name: str, model: Model, runs: list[Any], pool: list[Any]) -> Definition:
    """The best of some rounds of revising and tuning."""
    found = first_guess(model, DESIGNS[name])
    results = []
    for done in range(ROUNDS):
        fit = WithRecovered(found, model, runs)
        found = revised(found, model, fit) if done else found
        found = tuned(Engine(found), Policy(), fit, 1, True, None).base
        distances = model.distances(found, pool)
        runs = runs + [pool[index] for index in np.argsort(distances)[-WORST:]]
        results.append((max(distances), done, found))
        sys.stderr.write(f"{name}: round {done + 1} reaches {max(distances):.2%}\n")
    return min(results)[2]


def fitted(name: str) -> tuple[fe.RuleBase, list[str]]:
    """A complete base, and the paragraphs that describe it."""
    model = Model(name)
    runs, pool = model.runs(itertools.product(INFECTED, SUSCEPTIBLE)), model.random_runs(POOL, 1)
    found = searched(name, model, runs, pool)
    found = straightened(found, model, WithRecovered(found, model, runs + pool))
    # The ends of the ranges are drawn more than once, and some of them have been fitted.
    seen = {tuple(run.values[:, 0]) for run in (*runs, *pool)}
    trials = [run for run in model.random_runs(TRIALS, 2) if tuple(run.values[:, 0]) not in seen]
    base, worst = fe.RuleBase._of(found), max(model.distances(found, trials))
    starts = "S + I ≤ N" if model.recovers else "S + I = N"
    return base, [
        f"A complete base for classical/{name}.toml: it has a rule for every state, and follows "
        "that model from any start. Its rules and terms are fitted to runs of the model, and are "
        "not those of a publication. A change such as ΔI/I is relative, so I = 0 stays 0.",
        f"One step is {model.dt:g} in the model's time, and N = {model.population:g}. Over "
        f"{model.steps} steps from {len(trials):,} random starts with {starts} and I ≥ 1% of "
        f"N, none of them fitted, the largest distance from the model is {worst:.2%} of N.",
    ]
