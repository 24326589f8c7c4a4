import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fuzzyepi as fe

TIMES = np.linspace(0, 6, 25)


def decay(rate, order, times=TIMES, **parameters):
    model = fe.Model(equations={"x": f"-({rate})*x"})
    return fe.Scenario(model, parameters, {"x": 1}, times, order=order)


@pytest.mark.parametrize("order", [1, 0.9, 0.5, 0.1])
def test_ebola_is_the_classical_solution_at_another_time(order):
    fractional = fe.load("ebola").with_values(order=order)
    given = fractional._problem.given
    times = fractional.times**order / order
    classical = fe.Scenario(fractional.model, given["parameters"], given["initial"], times)
    assert fractional.simulate().values == pytest.approx(classical.simulate().values, rel=1e-8)
    assert fractional.analyze().r0 == classical.analyze().r0


@pytest.mark.parametrize("start", [0, 0.5, 3])
@pytest.mark.parametrize("order", [0.05, 0.3, 0.8])
def test_rates_that_follow_time_and_switch(order, start):
    times, switch = start + TIMES, start + 2.1

    def integral(power, low):
        """Of s^(power − 1) from `low` on."""
        return (np.maximum(times, low) ** power - low**power) / power

    exponent = 0.1 * integral(order + 1, start) + 0.5 * integral(order, switch)
    found = decay(f"0.1*t + 0.5*step(t - {switch})", order, times).simulate()
    assert found["x"] == pytest.approx(np.exp(-exponent), rel=1e-8)


def test_a_seasonal_epidemic_from_a_later_start_against_scipy():
    def rates(t, y):
        new = 2 * (1 + 0.5 * np.cos(3 * t)) * y[0] * y[1]
        return t**-0.4 * np.array([-new, new - 0.5 * y[1], 0.5 * y[1]])

    expected = solve_ivp(rates, (1, 7), [0.9, 0.1, 0], "DOP853", 1 + TIMES, rtol=1e-12, atol=1e-14)
    parameters, initial = (
        {"beta": "2*(1 + 0.5*cos(3*t))", "gamma": 0.5},
        {"S": 0.9, "I": 0.1, "R": 0},
    )
    found = fe.Scenario(fe.Model.named("sir"), parameters, initial, 1 + TIMES, order=0.6).simulate()
    assert found.values == pytest.approx(expected.y, abs=1e-9)


@pytest.mark.parametrize("start", [0, 0.5])
def test_a_fuzzy_order_has_extremes_inside_its_cut(start):
    times, orders = start + 3 * TIMES, np.linspace(0.3, 1, 20001)[:, None]
    every = np.exp(-0.2 * (times**orders - start**orders) / orders)
    lower, upper = decay(0.2, "tri(0.3, 0.6, 1)", times).envelope([0]).cut("x", 0)
    assert start or 0 < every[:, -1].argmax() < 20000
    assert lower == pytest.approx(every.min(axis=0), abs=1e-7)
    assert upper == pytest.approx(every.max(axis=0), abs=1e-7)


def test_a_fuzzy_order_with_a_fuzzy_switch():
    problem = decay("step(t - day)", "interval(0.4, 1)", day="interval(1, 3)")._problem
    day, order = (points := np.array([[1, 0.4], [2.2, 0.7], [3, 1]])).T[:, :, None]
    expected = np.exp(-(np.maximum(TIMES, day) ** order - day**order) / order)
    assert problem.solve(points)[:, 0] == pytest.approx(expected, rel=1e-7)


def test_a_failure_is_reported_in_the_users_time():
    with pytest.raises(fe.ComputationError, match=r"t = 0\.2(5|49)"):
        decay("-x", 0.5).simulate()


@pytest.mark.parametrize(
    ("order", "start", "words"),
    [
        (0, 0, "reaches 0"),
        ("tri(0.8, 1, 1.1)", 0, "reaches 1.1"),
        ("x", 0, "depend"),
        (0.5, -1, "start"),
    ],
)
def test_impossible_orders(order, start, words):
    with pytest.raises(fe.InputError, match=words):
        decay(1, order, start + TIMES)
