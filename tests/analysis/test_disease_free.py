"""The disease-free state is one that the population can be in, and R0 checks itself there."""

import json

import numpy as np
import pytest

import fuzzyepi as fe

SIRD = {"S": 700, "I": 50, "R": 150, "D": 100}


def r0_of(initial, parameters=None, **declaration):
    model = fe.Model(**{"infected": "I"} | declaration)
    return fe.Scenario(model, parameters, initial, [0, 100]).analyze()


@pytest.mark.parametrize(("name", "cut"), [("deaths-at-start", (2, 4)), ("tally", (3, 3))])
def test_accidental_sums_and_tallies_add_no_one(hard, name, cut):
    r0 = fe.load(hard(name)).r0([0])
    assert r0.support == pytest.approx(cut, rel=1e-12)
    assert {k: v for k, v in r0.disease_free.items() if v} == {"S": 1e6}
    assert len(fe.load(hard(name)).analyze().conserved) == 1


def test_sidarthe_has_no_one_healed_before_the_disease(hard):
    found = fe.load(hard("sidarthe")).analyze()
    everyone_susceptible = dict.fromkeys(found.disease_free, 0) | {"S": pytest.approx(1, abs=1e-15)}
    assert found.disease_free == found.equilibria[0].state == everyone_susceptible
    assert found.r0 == pytest.approx(2.38, abs=0.005)  # as Giordano et al. give it


@pytest.mark.parametrize(
    ("divisor", "parameters", "people"),
    [("N", {"N": 1000}, 1000), ("N", {"N": 900}, 900), ("(S + I + R)", {}, 900)],
)
def test_the_dead_return_only_if_the_models_population_counts_them(divisor, parameters, people):
    flows = ["I -> R: 0.09*I", "I -> D: 0.01*I"]
    found = r0_of(SIRD, parameters, infections=f"S -> I: 0.3*S*I/{divisor}", flows=flows)
    assert (found.r0, found.disease_free["S"]) == pytest.approx((3, people))
    assert found.disease_free["D"] == 0


def test_a_sink_that_takes_only_some_is_not_scaled_up():
    flows = ["I -> : 0.09*I", "I -> D: 0.01*I"]
    found = r0_of({"S": 0.9, "I": 0.05, "D": 0.05}, infections="S -> I: 0.3*S*I", flows=flows)
    assert found.r0 == pytest.approx(3)


def test_initial_values_beyond_the_population_get_a_note():
    found = r0_of(
        {"S": 1000, "I": 10, "R": 300}, infections="S -> I: S*I/1000", flows=["I -> R: I/3"]
    )
    assert "start with 1310 in all" in found.notes[0]


@pytest.mark.parametrize(
    "declaration",
    [
        {"infections": "-> I: 0.3*(1 - I - R)*I", "flows": ["I -> R: 0.1*I"]},
        {
            "infections": "I: 0.3*(1 - I - R)*I",
            "equations": {"I": "0.3*(1 - I - R)*I - 0.1*I", "R": "0.1*I"},
        },
    ],
)
def test_susceptibles_that_are_implicit(declaration):
    found = r0_of({"I": 0.01, "R": 0.4}, **declaration)
    assert (found.r0, found.effective_r) == pytest.approx((3, 3 * 0.59))


def test_cases_that_people_react_to_start_from_none():
    infection = "0.3*S*I*exp(-C)"
    equations = {"S": f"-{infection}", "I": f"{infection} - 0.1*I", "R": "0.1*I", "C": infection}
    start = {"S": 0.6, "I": 0.1, "R": 0.3, "C": 0.4}
    assert r0_of(start, infections=f"I: {infection}", equations=equations).r0 == pytest.approx(3)


@pytest.mark.parametrize(
    "ill",
    ["max(0, I)", "max(I, 0)", "abs(I)", "abs(-I)", "min(I, 2*I)", "min(2*I, I)", "I*step(I)"],
)
def test_a_tie_goes_the_way_in_which_infection_grows(ill):
    start = {"S": 0.999, "I": 0.001}
    found = r0_of(start, infections=f"S -> I: 0.3*S*{ill}", flows=["I -> S: 0.1*max(0, I)"])
    assert (found.r0, found.notes) == (pytest.approx(3), ())
    assert [each.stability for each in found.equilibria] == ["unstable", "stable"]
    assert "step" not in found.formula


def test_a_guard_in_a_file(hard):
    assert fe.load(hard("max-at-zero")).r0([0]).support == pytest.approx((2, 4))


def test_vaccination_that_drains_is_taken_before_it_starts(cli, hard):
    found = json.loads(cli("r0", hard("vaccination-drains"), "--alphas", "0", "--json").out)
    assert list(found["cuts"][0].values()) == pytest.approx([0, 2.5, 3.5])
    assert "before anyone is vaccinated" in found["notes"][0]
    outcome = cli("control", hard("vaccination-drains"), "--json")
    assert json.loads(outcome.out)["value"] == pytest.approx(1 - 1 / 3.5)
    assert "before anyone is vaccinated" in outcome.err


def test_a_vaccine_that_only_wanes_is_let_to():
    infections = ["S -> I: 0.3*S*I", "V -> I: 0.03*V*I"]
    flows = ["I -> R: 0.1*I", "V -> S: 0.01*V"]
    found = r0_of({"S": 0.3, "V": 0.6, "I": 0.1, "R": 0}, infections=infections, flows=flows)
    assert (found.r0, found.notes) == (pytest.approx(3), ())


def test_an_r0_that_the_real_rates_deny_is_a_warning(cli, tmp_path):
    # Along E = I the lesser is I, but a growing infection has fewer in E.
    model = fe.Model(
        infected=["E", "I"],
        infections="S -> E: S*min(1.1*E, I)",
        flows=["E -> I: 2*E", "I -> R: I/9"],
    )
    scenario = fe.Scenario(model, {}, {"S": 0.99, "E": 0, "I": 0.01, "R": 0}, [0, 9])
    scenario.save(tmp_path / "corner.toml")
    outcome = cli("r0", tmp_path / "corner.toml", "--json")
    assert "fails its own check" in outcome.err
    assert "multiplies by 0.55 a generation" in json.loads(outcome.out)["notes"][0]
    assert "All possible inputs" not in cli("r0", tmp_path / "corner.toml").out


def test_analyze_shows_f_and_v(cli, hard):
    found = json.loads(cli("analyze", hard("interventions"), "--json").out)
    assert found["infected"] == ["E", "I"]
    np.testing.assert_allclose(found["F"], [[0, 0.3], [0, 0]])
    np.testing.assert_allclose(found["V"], [[0.5, 0], [-0.5, 1 / 7]])
    assert "V, transitions" in cli("analyze", hard("interventions")).out


@pytest.mark.parametrize("recovery", ["I/7", "(1/7)*I"])
def test_a_root_stays_a_root_in_the_formula(recovery):
    model = fe.Model(
        infected=["I", "i"],
        infections=["S -> I: b*S*i", "s -> i: b*s*I"],
        flows=[f"I -> S: {recovery}", "i -> s: i"],
    )
    found = fe.Scenario(model, {"b": 1}, {"S": 1, "I": 0, "s": 1, "i": 0}, [0, 1]).analyze()
    assert "sqrt(7)" in found.formula and r"\sqrt{7}" in found.formula_latex
