"""A fit answers a scenario's questions over its own region."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.stats import chi2

import fuzzyepi as fe

DAYS = np.arange(1.0, 9)


def infected(beta, gamma, times):
    def rates(t, y):
        return [-beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - gamma * y[1]]

    return solve_ivp(rates, (0, 24), [998, 2], t_eval=times, rtol=1e-10, atol=1e-10).y[1]


@pytest.fixture(scope="module")
def fitted(outbreak_file):
    counts = np.random.default_rng(3).poisson(infected(1.4, 0.5, DAYS))
    table = {"time": DAYS, "ill": counts}
    scenario = fe.load(outbreak_file).with_values(gamma=0.5, beta="interval(1, 3)")
    return scenario.fit(pd.DataFrame(table), {"I": "ill"}, likelihood="poisson"), counts


def test_the_peak_its_time_and_the_end_are_those_of_the_profile_interval(fitted):
    fit, counts = fitted

    def deviance(beta):
        means = infected(beta, 0.5, DAYS)
        return 2 * np.sum(means - counts * np.log(means))

    def excess(beta):
        return deviance(beta) - deviance(fit.best["beta"]) - chi2.ppf(0.95, 1)

    ends = [brentq(excess, fit.best["beta"], far) for far in (1, 3)]
    fine = np.linspace(0, 24, 240_001)
    slow, fast = (infected(beta, 0.5, fine) for beta in ends)
    assert fit.peak("I").cut(0.05) == pytest.approx([slow.max(), fast.max()], rel=1e-5)
    times = [fine[fast.argmax()], fine[slow.argmax()]]
    assert fit.peak_time("I").cut(0.05) == pytest.approx(times, abs=2e-4)
    assert fit.final("I").cut(0.05) == pytest.approx([fast[-1], slow[-1]], rel=1e-4)
    assert fit.exceedance("I", fast.max()) == pytest.approx((0.05, 0), abs=1e-4)


def test_fitted_inputs_cannot_be_made_crisp_one_by_one(fitted):
    with pytest.raises(fe.InputError, match="vary together"):
        fitted[0].peak("I", [0.5]).sensitivity(0.5)
