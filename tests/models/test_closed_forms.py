import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import fuzzyepi as fe
from fuzzyepi.models import closed_forms as exact

TIMES = np.linspace(0, 40, 41)
EBOLA = {"a1": 10, "sigma": 0.01, "eta": 0.05, "b": 0.5, "xi": 0.04, "alpha": 0.04, "delta": 0.03}


def simulated(name, parameters, initial, times=TIMES):
    return fe.Scenario(fe.Model.named(name), parameters, initial, times).simulate()


@given(st.floats(0, 0.2), st.floats(0, 1), st.floats(0.01, 10))
def test_sis_solves_its_equation(beta, gamma, I0):
    def rate(_, I):
        return beta * (10 - I) * I - gamma * I

    solved = solve_ivp(rate, (0, 40), [I0], "DOP853", TIMES, rtol=1e-11, atol=1e-30).y[0]
    assert exact.sis(TIMES, beta=beta, gamma=gamma, I0=I0, N=10) == pytest.approx(solved, rel=1e-7)


@pytest.mark.parametrize("gamma", [2, 2 + 1e-14, 2 - 1e-14])
def test_sis_at_the_threshold(gamma):
    found = exact.sis(TIMES, beta=0.2, gamma=gamma, I0=1, N=10)
    assert found == pytest.approx(1 / (1 + 0.2 * TIMES), rel=1e-11)


@pytest.mark.parametrize("t", [1e6, 1e300, np.inf])
def test_sis_after_a_long_time(t):
    ends = [
        exact.sis(t, beta=0.4, gamma=gamma, I0=I0, N=10)
        for gamma, I0 in [(0.8, 1), (5, 1), (0.8, 0)]
    ]
    assert ends == pytest.approx([8, 0, 0], abs=1e-12)


def test_si():
    assert exact.si(4, beta=0.5, I0=0.1) == pytest.approx(0.4508530603793, abs=1e-13)


@pytest.mark.parametrize(
    ("S0", "I0", "size", "estimate", "peak"),
    [
        (1010, 0.001, 20.0329412342, 20, 0.0506691468319),
        (1100, 0.001, 193.75722439, 200, 4.69082019568),
        (2000, 1, 1594.30785765, 2000, 307.85281944),
    ],
)
def test_threshold_theorem(S0, I0, size, estimate, peak):
    values = {"beta": 0.001, "gamma": 1, "S0": S0}
    assert exact.sir_final_size(**values, I0=I0) == pytest.approx(size, rel=2e-11)
    assert exact.sir_peak(**values, I0=I0) == pytest.approx(peak, rel=2e-11)
    assert exact.threshold_theorem(**values) == pytest.approx(estimate)


@given(st.floats(0.05, 0.95) | st.floats(1.05, 200), st.sampled_from([0, 1e-6, 0.3]))
def test_final_size_is_lamberts(r0, I0):
    expected = 1 + lambertw(-r0 * np.exp(-r0 * (1 + I0))).real / r0
    assert exact.sir_final_size(beta=r0, gamma=1, S0=1, I0=I0) == pytest.approx(expected, abs=1e-12)


def test_orbits():
    sir = simulated("sir", {"beta": 0.4, "gamma": 0.1}, {"S": 0.9, "I": 0.1, "R": 0})
    assert exact.sir_orbit(sir["S"], beta=0.4, gamma=0.1, S0=0.9, I0=0.1) == pytest.approx(sir["I"])
    rates = {"beta": 0.047, "p": 0.4, "q": 0.15}
    for S0 in (20, 5):
        malaria = simulated("malaria-2", rates, {"S": S0, "I": 1, "R": 0}, TIMES / 4)
        assert exact.malaria2_orbit(malaria["S"], **rates, S0=S0, I0=1) == pytest.approx(
            malaria["I"]
        )
    with pytest.raises(fe.InputError, match="the orbit stays"):
        exact.malaria2_orbit(5, **rates, S0=20, I0=1)


def test_the_sech_curve_solves_the_expanded_equation_and_is_near_a_small_outbreak():
    curve, times = exact.kermack_mckendrick(beta=1e-3, gamma=1, S0=1020, I0=0.01), 15 * TIMES

    def rate(_, R):
        return 0.01 + 0.02 * R - 1020 * (R / 1000) ** 2 / 2

    R = solve_ivp(rate, (0, 600), [0], "DOP853", times, rtol=1e-12, atol=1e-14).y[0]
    assert curve(times) == pytest.approx(rate(0, R), abs=1e-9)
    sir = simulated("sir", {"beta": 1e-3, "gamma": 1}, {"S": 1020, "I": 0.01, "R": 0}, times)
    assert np.abs(curve(times) - sir["I"]).max() < 0.03 * curve.peak


def test_bombay():
    curve = exact.SechCurve(890, 0.2, 3.4)
    assert curve(TIMES) == pytest.approx(890 / np.cosh(0.2 * TIMES - 3.4) ** 2)
    assert (curve(17), curve(1e9)) == pytest.approx((890, 0))


def test_baileys_threshold_and_intensities():
    rates = {"beta": 5e-5, "beta_prime": 2e-4, "gamma": 0.1, "gamma_prime": 0.2}
    assert exact.bailey_threshold(**rates) == pytest.approx(2e6)
    assert exact.bailey_intensities(**rates, N=1000, n=1999) == (0, 0)
    initial = {"S": 1000, "I": 1e-7, "R": 0, "s": 5000, "i": 0, "r": 0}
    outbreak = simulated("bailey-1", rates, initial, [0, 3000])
    reached = (outbreak["R"][-1] / 1000, outbreak["r"][-1] / 5000)
    assert exact.bailey_intensities(**rates, N=1000, n=5000) == pytest.approx(reached, rel=1e-7)


@pytest.mark.parametrize(
    ("a2", "mu", "beta1"), [(0, 0, 2e-4), (0, 0, 0), (1, 0, 2e-4), (0.5, 3, 0)]
)
def test_ebola_stays_in_its_bounds_and_ends_at_its_equilibrium(a2, mu, beta1):
    shared, more = EBOLA | {"a2": a2, "mu": mu}, {"beta1": beta1, "beta2": 3e-4, "gamma": 0.06}
    initial = {"F": 990, "L": 10, "Q": 0, "W": 0, "G": 0}
    path = simulated("ebola", shared | more | {"lambda": 1e-5}, initial, np.linspace(0, 5000, 2001))
    bounds = exact.ebola_bounds(**shared)
    assert bounds["G"] == pytest.approx((0.005 * mu + 0.0224 * (10 + a2)) / (0.5 * 0.03 * 0.01))
    for key, curve in {"Z": path.values[:3].sum(axis=0), "W": path["W"], "G": path["G"]}.items():
        assert curve.max() <= bounds[key] * (1 + 1e-9)
    end = dict(zip(path.variables, path.values[:, -1], strict=True))
    assert exact.ebola_endemic(**shared, **more, lambda_=1e-5) == pytest.approx(end, abs=1e-6)


@pytest.mark.parametrize("wrong", [{"beta": -1}, {"beta": "fast"}, {"I0": 2}, {"gamma": np.nan}])
def test_impossible_values_are_refused(wrong):
    with pytest.raises(fe.InputError, match=next(iter(wrong))):
        exact.sis(1, **{"beta": 1, "gamma": 1, "I0": 0.1} | wrong)
