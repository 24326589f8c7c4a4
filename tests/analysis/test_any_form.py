"""Random models with an R0 that is derived by hand, in every form in which people write them."""

from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyepi as fe

pytestmark = pytest.mark.filterwarnings("ignore:without the disease S runs out")


@dataclass
class Drawn:
    """Each of `flows` is a source, a target and a rate for each member of the source."""

    stages: list
    weights: list
    flows: list = field(default_factory=list)
    start: dict = field(default_factory=dict)
    births: float = 0.0
    r0: float = 0.0


def drawn_model(seed):
    """A chain of stages with exits to sinks; R0 = β·S/N·Σ weight × chance to get there × stay."""
    random = np.random.default_rng(seed)
    stages = [f"I{k}" for k in range(random.integers(1, 4))]
    sinks = ["R", "D", "Q"][: random.integers(1, 4)]
    model = Drawn(stages, [*random.choice([0, 0.5, 1], len(stages) - 1).tolist(), 1.0])
    model.births = mu = random.choice([0, 0, 0.01]).item()
    chance = 1.0
    for k, stage in enumerate(stages):
        exits = [sink for sink in sinks if random.random() < 0.5 or stage == stages[-1]]
        rates = {target: random.uniform(0.02, 0.5) for target in [*exits, *stages[k + 1 : k + 2]]}
        model.flows += [(stage, target, rate) for target, rate in rates.items()]
        leaving = sum(rates.values()) + mu
        model.r0 += chance * model.weights[k] / leaving
        chance *= rates.get(f"I{k + 1}", 0) / leaving
    if random.random() < 0.3:
        model.flows.append(("R", "S", 0.01))
    others = [*stages, *sinks]
    if random.random() < 0.4:
        nu, waning = random.uniform(0.001, 0.05), random.choice([0, 0.02]).item()
        model.flows += [("S", "V", nu), *[("V", "S", waning)] * bool(waning)]
        others.append("V")
        # With nothing to balance it, vaccination is taken not to have begun.
        model.r0 *= (waning + mu) / (waning + mu + nu) if waning + mu else 1
    model.flows += [(name, "", mu) for name in ["S", *others] if mu]
    shares = {name: random.uniform(0, 0.1) * (random.random() < 0.7) for name in others}
    model.start = {"S": 1 - sum(shares.values()), **shares}
    return model


def declared(drawn, form, size, guarded, tally):
    pressure = " + ".join(
        f"{w}*{name}" for w, name in zip(drawn.weights, drawn.stages, strict=True)
    )
    infection = f"beta*S*{'max(0, ' * guarded}({pressure}){')' * guarded}/{size}"
    names = [*drawn.start, *["C"] * bool(tally)]
    counted = {"cases": infection, "exits": f"{drawn.flows[0][2]}*I0", "ill": drawn.stages[-1]}
    if form == "flows":
        flows = [f"{a} -> {b}: {rate}*{a}" for a, b, rate in drawn.flows]
        flows += [f"-> S: {drawn.births * size}"] * bool(drawn.births)
        flows += [f"-> C: {counted[tally]}"] if tally else []
        return fe.Model(infected=drawn.stages, infections=f"S -> I0: {infection}", flows=flows)
    named = {"infected": drawn.stages, "infections": f"I0: {infection}"}
    if form == "equations":
        terms = {name: ["0"] for name in drawn.start} | ({"C": [counted[tally]]} if tally else {})
        terms["S"] += [f"{drawn.births * size} - {infection}"]
        terms["I0"] += [infection]
        for source, target, rate in drawn.flows:
            terms[source].append(f"-{rate}*{source}")
            terms.get(target, []).append(f"{rate}*{source}")
        return fe.Model(equations={k: " + ".join(v) for k, v in terms.items()}, **named)

    def rates(t, y, beta):
        x, change = dict(zip(names, y, strict=True)), dict.fromkeys([*names, ""], 0)
        ill = sum(w * x[name] for w, name in zip(drawn.weights, drawn.stages, strict=True))
        new = beta * x["S"] * (max(0, ill) if guarded else ill) / size
        change["S"], change["I0"] = drawn.births * size - new, new
        for source, target, rate in drawn.flows:
            change[source] -= rate * x[source]
            change[target] += rate * x[source]
        counts = {"cases": new, "exits": drawn.flows[0][2] * x["I0"], "ill": x[drawn.stages[-1]]}
        change["C"] = counts.get(tally)
        return [change[name] for name in names]

    return fe.Model.from_function(rates, names, **named)


@pytest.mark.parametrize("form", ["flows", "equations", "function"])
@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([1, 3.7e6]),
    is_fuzzy=st.booleans(),
    guarded=st.booleans(),
    tally=st.sampled_from([None, "cases", "exits", "ill"]),
)
def test_r0_does_not_depend_on_how_the_model_is_written(form, seed, size, is_fuzzy, guarded, tally):
    drawn = drawn_model(seed)
    beta = 3 / drawn.r0
    initial = {name: share * size for name, share in drawn.start.items()}
    initial |= {"C": 0.31 * size} if tally else {}
    values = {"beta": fe.tri(beta / 2, beta, 2 * beta) if is_fuzzy else beta}
    r0 = fe.Scenario(declared(drawn, form, size, guarded, tally), values, initial, [0, 50]).r0([0])
    assert r0.support == pytest.approx((1.5, 6) if is_fuzzy else (3, 3), rel=1e-9)
    assert sum(r0.disease_free.values()) == pytest.approx(size)
