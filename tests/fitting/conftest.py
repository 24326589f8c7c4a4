import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fuzzyepi as fe

OUTBREAK = """
[model]
infected = ["I"]
infections = ["S -> I: beta*S*I/N"]
flows = ["I -> R: gamma*I"]

[parameters]
beta = "interval(0.2, 5)"
gamma = "interval(0.05, 2)"
N = 1000

[initial]
S = "N - I"
I = 2
R = 0

[time]
end = 24
points = 25
"""


@pytest.fixture(scope="session")
def outbreak_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "outbreak.toml"
    path.write_text(OUTBREAK)
    return path


@pytest.fixture(scope="session")
def outbreak(outbreak_file):
    return fe.load(outbreak_file)


@pytest.fixture(scope="session")
def sir():
    """S and I at some times, by SciPy alone."""

    def solve(times, beta, gamma, infected=2, people=1000):
        def rates(_, y):
            return [-beta * y[0] * y[1] / people, beta * y[0] * y[1] / people - gamma * y[1]]

        start = [people - infected, infected]
        options = {"t_eval": times, "method": "DOP853", "rtol": 1e-11, "atol": 1e-11}
        return solve_ivp(rates, (0, times[-1]), start, **options).y

    return solve


@pytest.fixture(scope="session")
def counts(sir):
    """Noisy prevalence and incidence of an outbreak with β = 1.2 and γ = 0.4."""
    rng, days = np.random.default_rng(3), np.arange(19.0)
    susceptible, infected = sir(days, 1.2, 0.4)
    onsets = -np.diff(susceptible)
    return {
        "day": days[1:],
        "ill": infected[1:] + rng.normal(0, 8, 18),
        "onsets": rng.poisson(onsets),
        "erratic": rng.negative_binomial(8, 8 / (8 + onsets)),
    }


@pytest.fixture(scope="session")
def fitted(outbreak, counts):
    return outbreak.fit(counts, {"I": "ill"})
