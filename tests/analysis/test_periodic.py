"""R0 of rates that repeat."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fuzzyepi as fe


def floquet_r0(matrix, period):
    """The λ at which `matrix(t, λ)` has a Floquet multiplier of 1, by SciPy."""

    def growth(scale):
        def rates(t, y):
            return (matrix(t, scale) @ y.reshape(2, 2)).ravel()

        end = solve_ivp(rates, (0, period), np.eye(2).ravel(), "DOP853", rtol=1e-11, atol=1e-30)
        return np.log(np.abs(np.linalg.eigvals(end.y[:, -1].reshape(2, 2))).max())

    return brentq(growth, 0.3, 8, xtol=1e-11)


def seasonal(flows, infected, target, beta="b*(1 + 0.8*cos(2*pi*t/365))", b=0.2):
    model = fe.Model(infected=infected, infections=f"S -> {target}: beta*S*I", flows=flows)
    start = dict.fromkeys(model.compartments, 0.001) | {"S": 1 - 0.001 * len(infected), "R": 0}
    return fe.Scenario(model, {"b": b, "beta": beta}, start, [0, 1000])


@pytest.mark.parametrize("gamma", [0.1, 20])
def test_one_stage_has_the_mean_rates(gamma):
    scenario = seasonal([f"I -> R: {gamma}*I"], ["I"], "I", b=fe.tri(gamma / 2, gamma, 3 * gamma))
    assert scenario.r0([0], period=365).support == pytest.approx((0.5, 3), rel=1e-8)


def test_school_terms(cli, tmp_path):
    terms = "b*(0.5 + step(cos(2*pi*t/7) - 0.5))"
    seasonal(["I -> R: 0.1*I"], ["I"], "I", terms).save(tmp_path / "s.toml")
    found = json.loads(cli("r0", tmp_path / "s.toml", "--period", 7, "--json").out)
    assert found["central"] == pytest.approx(2 * (0.5 + 1 / 3), rel=1e-8)
    assert (found["name"], found["notes"]) == ("R0 over a period of 7", [])


def test_a_latent_stage_makes_it_differ_from_the_mean():
    def matrix(t, scale):
        beta = 0.2 * (1 + 0.8 * np.cos(2 * np.pi * t / 365))
        return np.array([[-0.05, beta / scale], [0.05, -0.1]])

    found = seasonal(["E -> I: 0.05*E", "I -> R: 0.1*I"], ["E", "I"], "E").r0(period=365).central
    assert found == pytest.approx(floquet_r0(matrix, 365), rel=1e-7) and found < 1.95


def test_mosquitoes_that_follow_the_seasons_lag_behind_them():
    model = fe.Model(
        infected=["I", "i"],
        infections=["S -> I: 0.1*S*i", "s -> i: 0.1*s*I"],
        flows=["I -> R: 0.1*I", "-> s: 0.1*(1 + cos(w*t))", "s -> : 0.05*s", "i -> : 0.05*i"],
    )
    w, start = 2 * np.pi / 365, {"S": 0.99, "I": 0.01, "R": 0, "s": 0.3, "i": 0}

    def matrix(t, scale):
        mosquitoes = 2 + (0.1 * np.exp(1j * w * t) / (0.05 + 1j * w)).real
        return np.array([[-0.1, 0.1 / scale], [0.1 * mosquitoes / scale, -0.05]])

    found = fe.Scenario(model, {"w": w}, start, [0, 400]).r0(period=365)
    assert found.central == pytest.approx(floquet_r0(matrix, 365), rel=1e-7)


def test_constant_rates_have_their_usual_r0():
    assert fe.load("sir").r0([0], period=10).support == pytest.approx((10 / 7, 6.25), rel=1e-8)


def test_what_has_no_such_period_is_refused(hard):
    with pytest.raises(fe.InputError, match="do not repeat with a period of 360"):
        seasonal(["I -> R: 0.1*I"], ["I"], "I").r0(period=360)
    with pytest.raises(fe.InputError, match="do not repeat"):
        fe.load(hard("interventions")).r0(period=7)
    with pytest.raises(fe.InputError, match="must be positive"):
        fe.load("sir").r0(period=0)
    with pytest.raises(fe.InputError, match="the state jumps"):
        fe.load("astrovirus").r0(period=7)
