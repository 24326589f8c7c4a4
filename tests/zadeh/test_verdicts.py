"""What is said of an outbreak, and of how to stop one, is earned."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import fuzzyepi as fe
from fuzzyepi.models import catalogue

SIR = fe.Model(infected="I", infections="S -> I: beta*S*I", flows="I -> R: gamma*I")
START = {"S": 0.999, "I": 0.001, "R": 0}


def least_beta(c=1.0):
    """The backward-bifurcation model's endemic branch as β(I), at its fold."""

    def beta_at(infected):
        def surplus(beta):
            ratio = 0.5 / (0.1 * beta * infected + 0.02)  # V/S
            return beta * (1 - infected) * (1 + 0.1 * ratio) / (1 + ratio) - c - 0.01

        return brentq(surplus, 0.1, 1e3, xtol=1e-13)

    return minimize_scalar(beta_at, bounds=(1e-3, 0.9), options={"xatol": 1e-9}).fun


def test_a_backward_bifurcation_is_named_with_its_threshold(cli, hard):
    outcome = cli("r0", hard("backward-bifurcation"), "--alphas", "1")
    text, r0 = " ".join(outcome.out.split()), 6 * (0.02 + 0.05) / 0.52 / 1.01
    assert f"is {r0:.4g} at the central" in text and "No possible" not in text
    assert "an endemic state persists below R0 = 1" in text
    assert f"R0 below {r0 * least_beta() / 6:.4g}" in text
    found = fe.load(hard("backward-bifurcation")).analyze()
    assert found.threshold == pytest.approx(r0 * least_beta() / 6, abs=2e-6)
    above_one = fe.load(hard("backward-bifurcation")).with_values(beta=9).r0()
    assert above_one.threshold == pytest.approx(found.threshold, abs=2e-6)
    assert "The bifurcation is backward" in str(above_one)


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_no_model_of_the_catalogue_bifurcates_backward_or_fails_its_check(name):
    found = fe.Scenario.from_dict(catalogue.entry(name).document).analyze()
    assert found.threshold is None and "own check" not in " ".join(found.notes)


@pytest.mark.parametrize(
    ("parameter", "direction", "value"),
    [
        (None, "above", lambda: 1 - least_beta() / 6.5),
        ("beta", "below", least_beta),
        ("c", "above", lambda: brentq(lambda c: least_beta(c) - 6.5, 1, 3)),
    ],
)
def test_control_ends_the_endemic_state(hard, parameter, direction, value):
    with pytest.warns(fe.FuzzyEpiWarning):
        found = fe.load(hard("backward-bifurcation")).control(parameter)
    assert (found.direction, found.value) == (direction, pytest.approx(value(), rel=1e-5))
    assert "backward" in found.notes[-1] and "No one needs" not in str(found)


@pytest.mark.parametrize(
    ("infection", "flows"),
    [
        ("0.3*S*I", ["S -> R: 0.001*S", "-> S: 1e-4", "S -> : 1e-4*S", "R -> : 1e-4*R"]),
        ("0.05*(1 + 5*step(t - 50))*S*I", []),
        ("300*S*I^2", []),
    ],
)
def test_an_outbreak_from_the_start_overrules_r0(infection, flows):
    model = fe.Model(
        infected="I", infections=f"S -> I: {infection}", flows=["I -> R: 0.1*I", *flows]
    )
    scenario = fe.Scenario(model, {}, START, np.linspace(0, 300, 31))
    assert scenario.simulate()["I"].max() > 0.1
    with pytest.warns(fe.FuzzyEpiWarning):
        r0, control = scenario.r0([0]), scenario.control()
    assert r0.central < 1 and "grows from the scenario's own start" in r0.notes[-1]
    assert "No possible" not in str(r0) and "No one needs" not in str(control)


def test_no_outbreak_is_said_where_it_is_true():
    scenario = fe.Scenario(SIR, {"beta": fe.tri(0.02, 0.05, 0.09), "gamma": 0.1}, START, [0, 300])
    assert "No possible inputs give an outbreak" in " ".join(str(scenario.r0()).split())
    assert "No one needs to be immunised" in str(scenario.control())


def test_a_population_that_starts_immune_is_pointed_out():
    scenario = fe.Scenario(SIR, {"beta": 0.3, "gamma": 0.1}, {"S": 0.1, "I": 0.1, "R": 0.8}, [0, 9])
    assert "starts at R_eff = 0.3" in " ".join(str(scenario.r0()).split())


@pytest.mark.parametrize("present", [11, 12, 20, 27, 31, 34, 40])
def test_control_finds_the_nearest_crossing_of_a_hump(present):
    beta = "c*0.00025*T*max(T - 17, 0)*sqrt(max(35 - T, 0))"
    values = {"c": fe.tri(0.9, 1, 1.1), "T": present, "beta": beta, "gamma": 0.2}
    found = fe.Scenario(SIR, values, START, [0, 1]).control("T")

    def excess(T):
        return 1.1 * 0.00025 * T * (T - 17) * (35 - T) ** 0.5 / 0.2 - 1

    crossings = {"below": brentq(excess, 17, 30), "above": brentq(excess, 30, 35)}
    nearest = min(crossings, key=lambda side: abs(crossings[side] - present))
    assert (found.direction, found.value) == (nearest, pytest.approx(crossings[nearest]))


def test_control_finds_a_worst_case_inside_the_box_and_where_a_dip_ends():
    values = {"x": fe.interval(0, 1), "u": 0.1, "gamma": 1}
    values["beta"] = "0.5 + (u - 2)^2 - (x - u/3)^2"
    found = fe.Scenario(SIR, values | {"x": fe.interval(0.2, 0.9)}, START, [0, 1])
    found = found.with_values(beta=f"max(0, {values['beta']})").control("u")
    assert (found.direction, found.value) == ("above", pytest.approx(2 - 0.5**0.5, abs=1e-8))
    assert "as far as 2.7" in str(found)


def test_age_groups_are_immunised_as_one_population():
    contacts = np.array([[0.4, 0.1], [0.2, 0.3]])
    model = fe.Model(
        infected=["I0", "I1"],
        infections=[f"S{k} -> I{k}: S{k}*({a}*I0 + {b}*I1)" for k, (a, b) in enumerate(contacts)],
        flows=[f"I{k} -> R{k}: 0.1*I{k}" for k in range(2)],
    )
    start = {f"{name}{k}": share for name, share in START.items() for k in range(2)}
    found = fe.Scenario(model, {}, start, [0, 1]).control()
    assert found.value == pytest.approx(1 - 0.1 / np.linalg.eigvals(contacts).max())


def test_rates_that_vary_have_an_r0_at_the_start(cli, hard):
    outcome = cli("r0", hard("interventions"), "--alphas", "0", "--json")
    found = json.loads(outcome.out)
    assert list(found["cuts"][0].values()) == pytest.approx([0, 1.75, 2.45])
    assert found["name"] == "R0 at the start" and "R0 at the start" in outcome.err
    assert "R0 at the start can be as high as 2.45" in cli("control", hard("interventions")).out


def test_the_envelope_of_the_effective_r(cli, hard):
    scenario = fe.load(hard("interventions"))
    lower, upper = scenario.envelope([0], variables="R_eff").cut("R_eff", 0)

    def solved(b0, e1, end):
        def beta(t):
            return b0 * (1 - e1 * (30 <= t <= 90)) * (1 - 0.3 * (60 <= t <= 120))

        def rates(t, y):
            new = beta(t) * y[0] * y[2]
            return [-new, new - y[1] / 2, y[1] / 2 - y[2] / 7]

        found = solve_ivp(rates, (0, end), [1 - 1e-4, 0, 1e-4], rtol=1e-11, atol=1e-14)
        return 7 * beta(end) * found.y[0, -1]

    assert (lower[40], upper[40]) == pytest.approx([solved(0.25, 0.3, 40), solved(0.35, 0.1, 40)])
    lines = cli("envelope", "sir", "--variables", "R_eff", "--alphas", "1", "--csv", "-").out
    assert lines.splitlines()[1] == "0,R_eff,1,3.4965,3.4965"


@pytest.mark.parametrize("ill", ["I^1.3", "(1 - exp(-5*I))", "min(I, 0.05)", "I/(1 + 9*I)"])
def test_the_effective_r_is_one_at_rest_whatever_the_incidence(ill):
    model = fe.Model(infected="I", infections=f"S -> I: S*{ill}", flows="I -> S: 0.1*I")
    scenario = fe.Scenario(model, {}, {"S": 0.7, "I": 0.3}, [0, 2000])
    assert scenario.effective_r()["R_eff"][-1] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::fuzzyepi.FuzzyEpiWarning")
def test_the_threshold_lowers_the_reinfection_of_the_latent_too():
    b, k, p, r, m = 8, 0.005, 0.4, 2, 0.016

    def beta_at(infectious):
        def balance(beta):
            latent = (r + m) * infectious / (k + p * beta * infectious)
            return beta * (1 - latent - infectious) * infectious - (r + m) * infectious - m * latent

        return brentq(balance, 2, 50)

    fold = minimize_scalar(beta_at, bounds=(1e-6, 0.02), options={"xatol": 1e-10}).fun
    flows = ["E -> I: k*E + p*b*E*I", "I -> S: r*I", "-> S: m", *(f"{c} -> : m*{c}" for c in "SEI")]
    model = fe.Model(infected=["E", "I"], infections="S -> E: b*S*I", flows=flows)
    values = {"b": b, "k": k, "p": p, "r": r, "m": m}
    found = fe.Scenario(model, values, {"S": 0.999, "E": 0, "I": 0.001}, [0, 9]).r0([1])
    assert found.threshold == pytest.approx(fold * k / (k + m) / (r + m), rel=1e-4)
