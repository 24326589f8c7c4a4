"""A peak is found however narrow it is beside the time span."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fuzzyepi as fe

START = {"S": 0.999, "I": 0.001, "R": 0}
SIR = fe.Model(infected="I", infections="S -> I: beta*S*I", flows="I -> R: gamma*I")
SIRS = fe.Model(flows=["S -> I: beta*S*I", "I -> R: gamma*I", "R -> S: waning*R"])
BETAS = [
    "b",
    "b*(1 + 0.3*cos(t/9))",
    "b*(1 + 9*step(t - 7)*step(7.01 - t))",
    "b/(1 + step(I - 0.1))",
]


@pytest.mark.filterwarnings("ignore:.* is highest at the very end")
@given(
    st.floats(0.5, 2),
    st.floats(0, 3),
    st.sampled_from([0, 1 / 365]),
    st.sampled_from(BETAS),
    st.sampled_from(["I", "incidence"]),
)
def test_a_peak_is_never_below_a_fine_simulation(b, decades, waning, beta, variable):
    values, end = {"b": b, "beta": beta, "gamma": 1 / 3, "waning": waning}, 60 * 10**decades

    def scenario(times):
        return fe.Scenario(SIRS, values, START, times, outputs={"incidence": "beta*S*I"})

    times = np.union1d(np.linspace(0, 60, 60_001), np.linspace(60, end, 20_000))
    highest = scenario(times).simulate()[variable].max()
    assert highest * (1 - 1e-7) <= scenario([0, end]).peak(variable).core[0] <= highest * 1.01


@pytest.mark.parametrize("years", [1, 60, 100])
def test_the_first_wave_of_a_century(years):
    values = {"beta": 1, "gamma": 1 / 3, "waning": 1 / 365}
    scenario = fe.Scenario(SIRS, values, START, np.linspace(0, 365 * years, 201))
    assert scenario.peak("I").core[0] == pytest.approx(0.3016092, rel=1e-6)
    assert scenario.peak_time("I").core[0] == pytest.approx(11.5178, abs=1e-3)
    assert scenario.exceedance("I", 0.1) == (1, 1)


def test_a_one_day_festival_in_five_years():
    values = {"beta": "0.15*(1 + 9*(step(t - 21) - step(t - 22)))", "gamma": 0.1}
    scenario = fe.Scenario(SIR, values, START, [0, 1825], outputs={"new": "beta*S*I"})
    assert scenario.peak("new").core[0] == pytest.approx(0.016681, rel=1e-5)


def test_a_spike_that_only_an_output_has():
    outputs = {"alarm": "exp(-((t - 777.7)/0.001)^2) + 0.5*step(t - 5)*step(5.001 - t)"}
    scenario = fe.Scenario(SIR, {"beta": 0.3, "gamma": 0.1}, START, [0, 1825], outputs=outputs)
    assert scenario.peak_time("alarm").core[0] == pytest.approx(777.7, abs=1e-6)


def opaque(t, y, beta, gamma):
    new = beta * y[0] * y[1] * math.exp(0 * t)
    return [-new, new - gamma * y[1], gamma * y[1]]


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (SIR, {}),
        (SIR, {"order": 0.8}),
        (SIR, {"scale": [[0, 20_000], 20_000.1, [20_000.2, 40_000]]}),
        (fe.Model.from_function(opaque, list("SIR")), {}),
    ],
)
def test_every_kind_of_dynamics_shows_its_steps(model, options):
    scenario = fe.Scenario(model, {"beta": 3, "gamma": 1}, START, [0, 40_000], **options)
    exact = fe.closed_forms.sir_peak(beta=3, gamma=1, S0=0.999, I0=0.001)
    assert scenario.peak("I").core[0] == pytest.approx(exact, rel=1e-7)


def test_a_peak_that_is_cut_short_is_a_warning():
    scenario = fe.Scenario(SIR, {"beta": fe.tri(0.2, 0.25, 0.9), "gamma": 0.1}, START, [0, 25])
    for ask in (lambda: scenario.peak("I", [0, 1]), lambda: scenario.exceedance("I", 0.15)):
        with pytest.warns(fe.FuzzyEpiWarning, match="highest at the very end, t = 25"):
            ask()


def test_a_curve_that_has_levelled_off_needs_no_warning():
    scenario = fe.Scenario(SIR, {"beta": 1.5, "gamma": 0.5}, START, [0, 1825])
    assert scenario.peak("R").core[0] == pytest.approx(0.9405522, rel=1e-7)


@pytest.mark.parametrize("end", [100, 4000])
def test_a_flat_top_peaks_when_it_is_first_reached(end):
    model = fe.Model(flows=["S -> I: 0.3*(1 - 0.8*step(I - 0.05))*S*I", "I -> R: 0.1*I"])
    free = solve_ivp(
        lambda t, y: [-0.3 * y[0] * y[1], 0.3 * y[0] * y[1] - 0.1 * y[1]],
        [0, 30],
        [0.999, 0.001],
        events=lambda t, y: y[1] - 0.05,
        rtol=1e-10,
        atol=1e-13,
    )
    found = fe.Scenario(model, {}, START, [0, end]).peak_time("I", [1]).core[0]
    assert found == pytest.approx(free.t_events[0][0], rel=1e-3)
