import subprocess
import sys

import numpy as np
import pytest

import fuzzyepi as fe
from fuzzyepi.analysis.r0.next_generation import NextGeneration

MASS_ACTION = ["S -> I: beta*S*I"]
SIR_START = {"S": 0.7, "I": 0.1, "R": 0.2}


def generation(model, parameters, initial):
    return NextGeneration(fe.Scenario(model, parameters, initial, [0, 100])._problem)


def anywhere(found, count=200):
    low, high = np.array([number.support for number in found.problem.inputs.values()]).T
    return np.random.default_rng(1).uniform(low, high, (count, len(low)))


def deaths(*names):
    return [f"{name} -> : mu*{name}" for name in names]


def test_ebola_at_the_cores(data):
    found = NextGeneration(fe.load(data / "envelopes" / "ebola8.toml")._problem)
    assert found.r0(found.problem.centre[None])[0] == pytest.approx(2.464444444444, abs=1e-12)
    assert found.notes == ()


@pytest.mark.parametrize("source", ["a2", "mu"])
def test_outside_sources_are_left_out_and_named(source):
    found = fe.load("ebola").with_values({source: 0.5}).analyze()
    assert found.r0 == pytest.approx(2.464444444444)
    assert "without those sources" in found.notes[0]
    assert [(each.endemic, each.stability) for each in found.equilibria] == [(True, "stable")]


@pytest.mark.parametrize(
    "model",
    [
        fe.Model(infected="I", infections=["S -> I: (beta*I + 0.01)*S"], flows=["I -> S: 0.1*I"]),
        fe.Model(
            infected="I",
            infections=["I: beta*S*I"],
            equations={"S": "0.1*I - (beta*I + 0.01)*S", "I": "(beta*I + 0.01)*S - 0.1*I"},
        ),
    ],
)
def test_spillover_does_not_drain_the_disease_free_state(model):
    found = generation(model, {"beta": 0.3}, {"S": 0.7, "I": 0.3})
    assert found.r0(np.empty((1, 0))) == pytest.approx(3)
    assert len(found.notes) == 1


def sir_function(t, y, beta, gamma):
    S, I, _ = y
    return [-beta * S * I, (beta * S - gamma) * I, gamma * I]


@pytest.mark.parametrize(
    "model",
    [
        fe.Model.named("sir"),
        fe.Model.from_function(sir_function, list("SIR"), infected="I", infections="I: beta*S*I"),
        fe.Model(infected=["I", "R"], infections=MASS_ACTION, flows=["I -> R: gamma*I"]),
    ],
)
def test_a_closed_population_is_wholly_susceptible_at_every_point(model):
    initial = {"S": "tri(1e6, 1e7, 2e7)", "I": "tri(1, 10, 100)", "R": 5e5}
    found = generation(model, {"beta": "tri(1e-8, 2e-8, 3e-8)", "gamma": 0.1}, initial)
    beta, S, I = (points := anywhere(found)).T
    assert found.r0(points) == pytest.approx(beta * (S + I + 5e5) / 0.1, rel=1e-14)
    assert not found.disease_free(points)[:, 1:].any()
    assert (found.susceptible, found.notes) == (("S",), ())


def test_vaccination_and_fuzzy_births():
    model = fe.Model(
        infected="I",
        infections=[*MASS_ACTION, "V -> I: 0.1*beta*V*I"],
        flows=["I -> R: 0.2*I", "S -> V: v*S", "V -> S: w*V", "-> S: births", *deaths(*"SVIR")],
    )
    parameters = {"births": "tri(50, 100, 400)", "v": "tri(0, 0.01, 1)", "w": "tri(0, 0.002, 0.01)"}
    found = generation(model, parameters | {"beta": 1e-6, "mu": 4e-5}, SIR_START | {"V": 0})
    points = np.vstack([anywhere(found), [[50, 0, 0]]])
    births, v, w = points.T
    V = births / 4e-5 * v / (v + w + 4e-5)
    S = births / 4e-5 * (w + 4e-5) / (v + w + 4e-5)
    assert found.r0(points) == pytest.approx(1e-6 * (S + 0.1 * V) / 0.20004, rel=2e-12)


def test_logistic_growth_from_a_few_and_its_extinction():
    flows = ["I -> : 0.2*I", "-> S: r*S*(1 - S/K)", "S -> : 0.1*S"]
    model = fe.Model(infected="I", infections=MASS_ACTION, flows=flows)
    parameters = {"beta": 1e-7, "r": "tri(0.01, 0.5, 3)", "K": "tri(1e6, 1e7, 1e8)"}
    found = generation(model, parameters, {"S": 10, "I": 1})
    r, K = (points := anywhere(found, 500)).T
    expected = 1e-7 * K * np.maximum(1 - 0.1 / r, 0) / 0.2
    assert (expected == 0).any()
    assert found.r0(points) == pytest.approx(expected, rel=1e-13, abs=1e-15)


def test_a_growing_population_is_taken_at_its_starting_size():
    model = fe.Model(
        infected="I",
        infections=["S -> I: beta*S*I/N"],
        flows=["I -> R: 0.2*I", "-> S: b*N", "S -> R: 0.03*S", *deaths(*"SIR")],
        definitions={"N": "S + I + R"},
    )
    found = generation(model, {"beta": 1, "b": "tri(0.005, 0.01, 0.04)", "mu": 0.01}, SIR_START)
    b = (points := anywhere(found))[:, 0]
    assert found.r0(points) == pytest.approx(b / (b + 0.03) / 0.21, rel=1e-12)
    assert "starting size" in found.notes[0]


def test_a_rate_that_is_open_only_in_a_narrow_window_still_counts():
    window = "3*step(v - 0.5)*step(0.5001 - v)"
    found = generation(
        fe.Model.named("sir"), {"beta": window, "gamma": 1, "v": "tri(0, 0.2, 1)"}, SIR_START
    )
    assert found.r0(np.array([[0.2], [0.50005]])) == pytest.approx([0, 3])


def test_a_declared_state_may_use_parameters_and_initial_values():
    model = fe.Model(
        infected="I",
        infections=MASS_ACTION,
        flows=["I -> R: 0.1*I"],
        disease_free={"S": "share*(S + I)", "R": "R"},
    )
    found = generation(model, {"beta": 0.3, "share": "tri(0.5, 0.7, 1)"}, SIR_START)
    assert found.r0(np.array([[0.5], [1.0]])) == pytest.approx([1.2, 2.4])


def test_those_who_recovered_from_one_strain_start_naive():
    model = fe.Model(
        infected=["A", "B"],
        infections=["S -> A: 2*S*A", "S -> B: 3*S*B", "R -> B: 9*R*B"],
        flows=["A -> R: A", "B -> Z: B"],
    )
    found = generation(model, {}, {"S": 0.5, "A": 0.1, "B": 0, "R": 0.3, "Z": 0.1})
    assert found.strains == (("A",), ("B",))
    assert found.by_strain(np.empty((1, 0)))[0] == pytest.approx([2, 3])


def test_age_structure_against_the_contact_matrix():
    random, ages = np.random.default_rng(0), range(12)
    contacts, sizes = random.random((12, 12)), random.uniform(1e5, 1e7, 12)
    force = [" + ".join(f"{contacts[a, b]}*I{b}/N{b}" for b in ages) for a in ages]
    model = fe.Model(
        infected=[f"{stage}{a}" for stage in "EI" for a in ages],
        infections=[f"S{a} -> E{a}: beta*S{a}*({force[a]})" for a in ages],
        flows=[flow for a in ages for flow in (f"E{a} -> I{a}: E{a}", f"I{a} -> R{a}: 0.2*I{a}")],
        definitions={f"N{a}": f"S{a} + E{a} + I{a} + R{a}" for a in ages},
    )
    shares = dict(zip("SEIR", (0.7, 0.05, 0.05, 0.2), strict=True))
    initial = {f"{stage}{a}": sizes[a] * share for stage, share in shares.items() for a in ages}
    found = fe.Scenario(model, {"beta": 0.1}, initial, [0, 1]).analyze()
    r0 = 0.1 / 0.2 * np.abs(np.linalg.eigvals(contacts)).max()
    assert (found.r0, found.effective_r) == pytest.approx((r0, 0.7 * r0), rel=1e-12)
    assert found.formula is None
    assert [each.dimension for each in found.equilibria] == [12]


HOST_VECTOR = fe.Model(
    infected=["I", "i"],
    infections=["I: b*S*i/N", "i: b*s*I/N"],
    definitions={"N": "S + I + R"},
    equations={
        **{"S": "-b*S*i/N", "I": "b*S*i/N - 0.1*I", "R": "0.1*I"},
        **{"s": "0.2*i - b*s*I/N", "i": "b*s*I/N - 0.2*i"},
    },
)


def test_immunising_hosts_leaves_totals_and_mosquitoes_alone():
    found = generation(HOST_VECTOR, {"b": 0.3}, SIR_START | {"s": 1.9, "i": 0.1})
    points, shares, r0 = np.empty((3, 0)), np.array([0, 0.5, 1]), np.sqrt(0.09 * 2 / 0.02)
    assert (found.susceptible, found.notes) == (("S", "s"), ())
    assert (found.populations["R"], found.populations["i"]) == (("S", "I", "R"), ("s", "i"))
    assert found.r0(points, shares, among=["S"]) == pytest.approx(r0 * np.sqrt(1 - shares))
    assert found.r0(points, 0.5) == pytest.approx(r0 / 2)
    with pytest.raises(fe.InputError, match="not a susceptible"):
        found.r0(points, 0.5, among=["R"])


def test_immunising_susceptibles_that_are_no_compartment():
    parameters = {
        "beta": 2,
        "beta_prime": 2,
        "gamma_prime": 1,
        "lambda": 0,
        "mu": 1,
        "N": 1,
        "n": 1,
    }
    found = generation(fe.Model.named("ross-macdonald"), parameters, {"I": 0.1, "i": 0})
    assert found.r0(np.empty((1, 0)), 0.75, among=["I"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("gamma", "beta", "words"), [(0, 1, "unbounded"), (-0.1, 1, "unbounded"), (1, -1, "undefined")]
)
def test_an_impossible_rate_names_the_point(gamma, beta, words):
    parameters = {"beta": "tri(-1, 1, 2)", "gamma": "tri(-0.1, 0.1, 1)"}
    found = generation(fe.Model.named("sir"), parameters, SIR_START)
    with pytest.raises(fe.ComputationError, match=f"{words} with beta = {beta}, gamma = {gamma}"):
        found.r0(np.array([[1, 0.1], [beta, gamma]]))


def test_births_without_deaths_have_no_disease_free_state():
    model = fe.Model(
        infected="I", infections=MASS_ACTION, flows=["I -> : I", "-> S: 1", "S -> : mu*S"]
    )
    found = generation(model, {"beta": 1, "mu": "tri(0, 1, 2)"}, {"S": 1, "I": 1})
    with pytest.raises(fe.ComputationError, match="no finite, non-negative state with mu = 0"):
        found.r0(np.array([[1.0], [0.0]]))


LATENT = {"infections": ["S -> R: beta*S*I"], "flows": ["R -> I: R", "I -> : I"]}


@pytest.mark.parametrize(
    ("declaration", "beta", "words"),
    [
        ({"flows": [*MASS_ACTION, "I -> R: I"]}, 1, "which terms are new infections"),
        (LATENT | {"infected": "I"}, 1, "must lead into one of the model's infected"),
        (LATENT | {"infected": "R"}, 1, "I can pass the disease on"),
        (LATENT | {"infected": ["R", "I"], "disease_free": {"I": 1}}, 1, "must be 0"),
    ],
)
def test_an_undefined_r0_says_why(declaration, beta, words):
    scenario = fe.Scenario(fe.Model(**declaration), {"beta": beta}, SIR_START, [0, 1])
    with pytest.raises(fe.InputError, match=words):
        NextGeneration(scenario._problem)
    found = scenario.analyze()
    assert found.r0 is None
    assert words in found.notes[0]


@pytest.mark.parametrize(
    "declaration",
    [
        {"infections": MASS_ACTION, "flows": ["I -> R: 3*I", "R -> I: beta*R*I"]},
        *(
            {"infections": term, "equations": {"S": "-beta*S*I", "I": "beta*S*I - 3*I", "R": "3*I"}}
            for term in ("I: beta*S*I/2", "I: 2*beta*S*I")
        ),
    ],
)
def test_an_infection_that_is_not_named_as_it_is_written_gets_a_note(declaration):
    found = generation(fe.Model(infected="I", **declaration), {"beta": 1}, SIR_START)
    assert "does not match the model's infections" in found.notes[0]


def test_the_effective_r_counts_the_infected_in_the_total_and_follows_time():
    model = fe.Model(
        infected="I", infections=["S -> I: beta*S*I/(S + I + R)"], flows=["I -> R: 0.1*I"]
    )
    times = np.linspace(0, 60, 61)
    initial = {"S": 9e6, "I": 1e6, "R": 0}
    scenario = fe.Scenario(model, {"beta": "0.4 - 0.2*step(t - 20)"}, initial, times)
    expected = np.where(times < 20, 4, 2) * scenario.simulate()["S"] / 1e7
    assert scenario.effective_r()["R_eff"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["ebola", "yellow-fever", "macufa-4-13"])
def test_the_effective_r_is_one_at_an_endemic_equilibrium(name):
    scenario = fe.load(name)
    endemic = scenario.analyze().equilibria[-1].state
    assert scenario.with_values(endemic).analyze().effective_r == pytest.approx(1)


def test_an_explosive_expression_gets_no_formula():
    rate = "(((((beta + 1)^9 + 1)^9 + 1)^9)^9)^9"
    model = fe.Model(infected="I", infections=[f"S -> I: S*I*(1 + 1/{rate})"], flows=["I -> R: I"])
    found = fe.Scenario(model, {"beta": -0.5}, SIR_START, [0, 1]).analyze()
    assert found.formula is None
    assert 1 <= found.r0 < 2


def test_numeric_r0_needs_only_numpy():
    script = (
        "import sys, fuzzyepi as fe; fe.load('astrovirus').analyze().r0; "
        "print({'sympy', 'scipy', 'numba', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
