from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fuzzyepi as fe

REFERENCE = Path(__file__).parents[1] / "data" / "envelopes"
SIRS = ["S -> I: beta*S*I", "I -> R: gamma*I", "R -> S: w*R"]
START = {"S": "1 - I", "I": 0.001, "R": 0}


@cache
def reference(name):
    scenario = fe.load(REFERENCE / f"{name}.toml")
    return scenario, scenario.envelope()


def largest_miss(envelope, name):
    table, misses = pd.read_csv(REFERENCE / f"{name}.csv"), []
    for (variable, alpha), rows in table.groupby(["variable", "alpha"]):
        moments = np.searchsorted(envelope.times, rows["time"] - 1e-9)
        found = np.array(envelope.cut(variable, alpha))[:, moments].T
        peak = table.loc[table["variable"] == variable, "upper"].max()
        misses.append(np.abs(found - rows[["lower", "upper"]].to_numpy()).max() / peak)
    return max(misses)


@pytest.mark.parametrize("name", ["sir3", "malaria1", "sirs_waves", "ebola8"])
def test_reference_envelopes(name):
    envelope = reference(name)[1]
    assert largest_miss(envelope, name) < 1e-7
    assert envelope.settled
    bounds = np.array([[envelope.cut(v, a) for v in envelope.variables] for a in envelope.alphas])
    assert (np.diff(bounds[:, :, 0], axis=0) >= 0).all()
    assert (np.diff(bounds[:, :, 1], axis=0) <= 0).all()


@pytest.mark.parametrize(("method", "least"), [("corners", 0.25), ("sample", 0.03)])
def test_the_usual_shortcuts_miss(method, least):
    envelope = reference("sir3")[0].envelope([0, 0.3, 0.7, 1], method=method)
    assert least < largest_miss(envelope, "sir3") < 0.7
    assert not envelope.settled


def test_the_si_closed_form():
    times = np.linspace(0, 20, 41)
    start = {"S": "1 - I", "I": fe.tri(0.1, 0.2, 0.3)}
    envelope = fe.Scenario(fe.Model(flows=SIRS[:1]), {"beta": 0.5}, start, times).envelope()
    for alpha in (0, 0.5, 0.537, 1):
        exact = [1 / (1 + (1 / i - 1) * np.exp(-0.5 * times)) for i in start["I"].cut(alpha)]
        np.testing.assert_allclose(envelope.cut("I", alpha), exact, atol=1e-8)
    assert envelope.at("I", 2.25).membership(1 / (1 + 3 * np.exp(-1.125))) == pytest.approx(0.5)


def test_a_bound_is_attained_by_its_worst_case():
    envelope = reference("sir3")[1]
    worst = envelope.worst_case("I", time=40, alpha=0.5)
    assert 0.275 < worst["beta"] < 0.425  # no corner

    def sir(t, y):
        return [-worst["beta"] * y[0] * y[1], (worst["beta"] * y[0] - worst["gamma"]) * y[1]]

    peer = solve_ivp(sir, (0, 40), [1 - worst["I"], worst["I"]], "DOP853", rtol=1e-12, atol=1e-14)
    assert envelope.cut("I", 0.5)[1][40] == pytest.approx(peer.y[1, -1], rel=1e-8)


def test_the_same_input_gives_the_same_output():
    scenario, first = reference("sir3")
    pd.testing.assert_frame_equal(
        scenario.envelope().to_dataframe(), first.to_dataframe(), check_exact=True
    )


def vague(value):
    return fe.tri(0.75 * value, value, 1.3 * value)


def sirs(end, flows=SIRS, start=START, outputs=None, **values):
    return fe.Scenario(
        fe.Model(flows=flows), values, start, np.linspace(0, end, 21), outputs=outputs
    )


HARD = {
    "oscillating": lambda: fe.Scenario(
        fe.Model(flows=["-> x: a*x", "x -> y: x*y", "y ->: c*y"]),
        {"a": vague(1), "c": vague(1)},
        {"x": fe.tri(2, 2.5, 3), "y": 0.5},
        np.linspace(0, 40, 21),
    ),
    "seasonal": lambda: sirs(
        1100, beta="b*(1 + a*cos(2*pi*t/365))", b=vague(0.3), a=vague(0.15), gamma=0.14, w=0.005
    ),
    "stiff": lambda: sirs(
        200,
        ["S -> E: beta*S*I", "E -> I: k*E", *SIRS[1:]],
        START | {"E": 0},
        beta=vague(0.4),
        k=vague(1e5),
        gamma=vague(0.1),
        w=0.01,
    ),
    "narrow peak": lambda: sirs(
        40, start=START | {"I": 1e-8}, beta=fe.tri(1, 3, 9), gamma=vague(0.7), w=0
    ),
    "lockdown": lambda: sirs(
        120,
        outputs={"incidence": "beta*S*I"},
        beta="b*(1 - 0.6*step(t - T)*step(T + 30 - t))",
        b=vague(0.3),
        T=fe.trap(10, 18, 22, 40),
        gamma=0.1,
        w=0,
    ),
    "twelve inputs": lambda: sirs(
        120,
        [
            "S -> E: (b1*I + b2*A + b3*H)*S",
            *("E -> I: p*s*E", "E -> A: (1 - p)*s*E", "I -> H: h*I"),
            *("I -> R: g1*I", "A -> R: g2*A", "H -> R: g3*H", "R -> S: w*R"),
        ],
        {"S": "1 - E - I", "E": vague(1e-3), "I": vague(1e-3), "A": 0, "H": 0, "R": 0},
        **dict(
            zip(["b1", "b2", "b3", "p", "s"], map(vague, [0.4, 0.2, 0.05, 0.6, 0.25]), strict=True)
        ),
        **dict(
            zip(
                ["h", "g1", "g2", "g3", "w"],
                map(vague, [0.03, 0.12, 0.15, 0.08, 0.004]),
                strict=True,
            )
        ),
    ),
}


@cache
def hard(name):
    scenario = HARD[name]()
    return scenario, scenario.envelope([0, 0.5])


@pytest.mark.parametrize("name", HARD)
@settings(max_examples=8)
@given(alpha=st.sampled_from([0, 0.5]), seed=st.integers(0, 10**6))
def test_every_trajectory_of_a_box_lies_within_its_envelope(name, alpha, seed):
    scenario, envelope = hard(name)
    low, high = np.array([number.cut(alpha) for number in scenario.inputs.values()]).T
    # Clipping puts many points on the faces and edges, where the extremes are.
    shares = np.random.default_rng(seed).uniform(-0.6, 1.6, (400, len(low))).clip(0, 1)
    solutions = scenario._problem.solve(low + shares * (high - low))
    for index, variable in enumerate(envelope.variables):
        lower, upper = envelope.cut(variable, alpha)
        assert (solutions[:, index] >= lower - 1e-7 * upper.max()).all()
        assert (solutions[:, index] <= upper + 1e-7 * upper.max()).all()


def test_chaos_is_not_passed_off_as_settled():
    lorenz = {"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}
    model = fe.Model(equations=lorenz, signed=["x", "y"])
    scenario = fe.Scenario(model, {"r": fe.interval(28, 28.001)}, dict.fromkeys("xyz", 1), [0, 40])
    with pytest.warns(fe.FuzzyEpiWarning, match=r"bound of [xyz] at t = 40 at α = 0 may be off"):
        assert not scenario.envelope([0], effort=0.1).settled


def test_a_crisp_scenario_has_a_flat_envelope():
    scenario = sirs(50, beta=0.4, gamma=0.1, w=0)
    lower, upper = scenario.envelope().cut("I", 0)
    np.testing.assert_array_equal(lower, upper)
    np.testing.assert_allclose(upper, scenario.simulate()["I"], rtol=1e-7)


def test_progress_rises_to_one():
    seen = []
    sirs(50, beta=vague(0.4), gamma=0.1, w=0).envelope(progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_the_picture_has_a_panel_a_variable_and_a_band_a_level():
    envelope = reference("sir3")[1]
    axes = envelope.plot()
    assert [ax.get_ylabel() for ax in axes] == ["S", "I", "R"]
    assert len(axes[1].collections) == 11
    assert envelope.plot("I").get_ylabel() == "I"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s, e: e.cut("i", 0), "did you mean 'I'"),
        (lambda s, e: e.cut("I", 2), "from 0 to 1"),
        (lambda s, e: e.worst_case("I", 40.5), "the nearest is 40"),
        (lambda s, e: e.worst_case("I", bound="top"), "'lower' or 'upper'"),
        (lambda s, e: s.envelope(method="corner"), "did you mean 'corners'"),
        (lambda s, e: s.envelope(effort=0), "effort must be"),
        (lambda s, e: s.envelope([]), "from 1 to"),
        (lambda s, e: s.envelope(np.linspace(0, 1, 10**5)), "from 1 to"),
    ],
)
def test_bad_requests_are_explained(ask, message):
    with pytest.raises(fe.InputError, match=message):
        ask(*reference("sir3"))


@pytest.mark.parametrize("lowest", [0, 1e-60])
def test_a_seed_that_may_vanish_can_peak_at_any_time(lowest):
    start = START | {"I": fe.tri(lowest, 0.001, 0.01)}
    envelope = sirs(300, start=start, beta=0.5, gamma=0.1, w=0).envelope([0, 0.5])
    peak = 1 - (1 + np.log(5)) / 5
    np.testing.assert_allclose(envelope.cut("I", 0)[1][5:], peak, rtol=1e-7)
    assert envelope.worst_case("I", 300)["I"] < 1e-45
    assert envelope.cut("I", 0.5)[1][-1] < 1e-9
