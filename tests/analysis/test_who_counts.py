"""Who belongs to the population at which R0 is taken, where a model does not say."""

import pytest

import fuzzyepi as fe

CHOLERA = fe.Model(
    equations={
        "S": "-a*S*B/(K + B)",
        "I": "a*S*B/(K + B) - g*I - d*I",
        "R": "g*I",
        "B": "x*I - k*B",
    },
    infections=["I: a*S*B/(K + B)"],
    infected=["I", "B"],
)
GROUPS = fe.Model(
    infections=["S1 -> I1: q*S1*(10*I1/N1 + 3*I2/N2)", "S2 -> I2: q*S2*(2*I1/N1 + 6*I2/N2)"],
    flows=["I1 -> R: 0.2*I1", "I2 -> R: 0.2*I2"],
    infected=["I1", "I2"],
)


@pytest.mark.parametrize("shedding", [0.03, 0.05, 0.051])
def test_bacteria_are_not_people_even_if_shed_at_the_death_rate(shedding):
    values = {"a": 0.5, "K": 1e6, "g": 0.2, "d": 0.05, "x": shedding, "k": 0.2}
    start = {"S": 999_900, "I": 100, "R": 0, "B": 5e5}
    r0 = fe.Scenario(CHOLERA, values, start, [0, 100]).r0([1])
    assert r0.central == pytest.approx(0.5 * shedding / (0.25 * 0.2))


@pytest.mark.parametrize("size", [1, 1e6])
def test_groups_that_share_the_recovered_are_refilled_to_their_sizes(size):
    shares = {"S1": 0.2, "I1": 0.01, "S2": 0.5, "I2": 0.02, "R": 0.27}
    values = {"q": 0.03, "N1": 0.4 * size, "N2": 0.6 * size}
    scenario = fe.Scenario(GROUPS, values, {k: v * size for k, v in shares.items()}, [0, 100])
    # The larger root for the contacts [[10, 3], [2, 6]].
    assert scenario.r0([1]).central == pytest.approx(0.03 / 0.2 * (8 + 10**0.5))


@pytest.mark.parametrize("dead", [1e5, fe.tri(0, 0, 1e5), fe.tri(0, 5e4, 1e5)])
def test_a_vague_count_of_the_dead_adds_no_one(dead):
    model = fe.Model(
        infections="S -> I: 0.3*S*I/N", flows=["I -> R: 0.1*I", "I -> D: 0.02*I"], infected="I"
    )
    start = {"S": "N - I - R", "I": 10, "R": 0, "D": dead}
    assert fe.Scenario(model, {"N": 1e6}, start, [0, 9]).r0([0]).cut(0) == pytest.approx((2.5, 2.5))


def test_vaccinating_every_newborn_leaves_no_one_to_infect():
    vital = ["-> S: (1 - p)*m", "-> R: p*m", *(f"{name} -> : m*{name}" for name in "SIR")]
    model = fe.Model(infections="S -> I: 3*S*I", flows=["I -> R: 0.2*I", *vital], infected="I")
    values = {"m": 4e-5, "p": fe.tri(0.95, 1, 1)}
    scenario = fe.Scenario(model, values, {"S": 0.02, "I": 0, "R": 0.98}, [0, 300])
    assert scenario.r0([0]).cut(0) == pytest.approx((0, 0.05 * 3 / 0.20004))


@pytest.mark.parametrize("size", [1, 100, 1e6])
def test_maternal_antibodies_vanish_with_the_disease(size):
    flows = ["-> S: m*S", "-> M: m*(N - S)", "M -> S: M/180", "E -> I: E/8", "I -> R: I/5"]
    model = fe.Model(
        infections="S -> E: 2*S*I/N",
        flows=flows + [f"{name} -> : m*{name}" for name in "MSEIR"],
        infected=["E", "I"],
        definitions={"N": "M + S + E + I + R"},
    )
    shares = {"M": 0.01, "S": 0.06, "E": 0.001, "I": 0.001, "R": 0.928}
    scenario = fe.Scenario(model, {"m": 4e-5}, {k: v * size for k, v in shares.items()}, [0, 200])
    assert scenario.r0([1]).central == pytest.approx(2 * 0.125 / (0.12504 * 0.20004))


@pytest.mark.filterwarnings("ignore:without the disease S runs out")
@pytest.mark.parametrize("rate", [0, 0.01])
def test_a_campaign_without_births_does_not_lower_r0_and_the_message_says_why(rate):
    model = fe.Model(
        infections="S -> I: 0.3*S*I", flows=["I -> R: 0.1*I", "S -> V: v*S"], infected="I"
    )
    scenario = fe.Scenario(model, {"v": rate}, {"S": 0.999, "I": 0.001, "R": 0, "V": 0}, [0, 300])
    with pytest.raises(fe.ComputationError, match=r"no value of v .* S runs out"):
        scenario.control("v")


def sir_with(start, flows=("I -> R: 0.1*I",), incidence="0.3*S*I/N"):
    model = fe.Model(infected="I", infections=f"S -> I: {incidence}", flows=flows)
    return fe.Scenario(model, {"N": 1e4}, start, [0, 50]).analyze()


@pytest.mark.parametrize("doses", ["10", "50*step(S)", "min(50, S)", "50*S/(S + R)"])
def test_a_fixed_number_of_doses_is_taken_not_to_have_begun(doses):
    found = sir_with({"S": 9000, "I": 10, "R": 990, "V": 0}, ["I -> R: 0.1*I", f"S -> V: {doses}"])
    assert found.r0 == pytest.approx(3)
    assert "before anyone is vaccinated" in found.notes[0]


def test_the_dead_to_whom_people_react_are_still_no_people():
    start, flows = {"S": 9000, "I": 100, "R": 900, "D": 100}, ["I -> R: 0.08*I", "I -> D: 0.02*I"]
    assert sir_with(start, flows, "0.3*S*I/N*(1 - D/N)^100").r0 == pytest.approx(3)


def test_a_closed_population_that_falls_short_of_its_size_is_noted():
    found = sir_with({"S": 6000, "I": 100}, ["I -> : 0.1*I"])
    assert found.r0 == pytest.approx(1.83)
    assert "start with 6100 in all" in found.notes[0]


@pytest.mark.parametrize(
    ("term", "others", "start"),
    [
        ("B*S*I", {"S": "-B*S*I", "B": "(0.3 - B)/30 - I*B/2"}, {"S": 0.9, "B": 0.2}),
        ("B*S*I", {"S": "-B*S*I", "B": "-0.01*B"}, {"S": 0.9, "B": 0.3}),
        ("0.3*(1 - I - R - V)*I", {"V": "0.01*(1 - I - R - V)"}, {"V": 0.1}),
        ("0.3*(N - I - R)*I/N", {"N": "-0.01*I"}, {"N": 1}),
    ],
)
def test_other_states_in_an_infection_are_not_taken_for_susceptibles(term, others, start):
    equations = {**others, "I": f"{term} - 0.1*I", "R": "0.1*I"}
    model = fe.Model(equations=equations, infections=f"I: {term}", infected="I")
    found = fe.Scenario(model, {}, {"I": 0.05, "R": 0.05, **start}, [0, 50]).analyze()
    assert found.r0 == pytest.approx(3)
