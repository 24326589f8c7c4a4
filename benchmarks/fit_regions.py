"""Fitting every series of a table as large as a year of dengue in the towns of Minas Gerais.

The table is simulated, unless the path of a real one with weekly counts is given.
"""

import sys
import time
import warnings

import numpy as np
from harness import Row, show

import fuzzyepi as fe

SERIES, WEEKS, CORES = 915, np.arange(1.0, 53), 2

SCENARIO = fe.Scenario(
    fe.Model(infected=["I"], infections=["S -> I: beta*S*I/N"], flows=["I -> R: gamma*I"]),
    {"beta": "interval(0.3, 6)", "gamma": "interval(0.3, 3)", "N": "interval(100, 3e6)"},
    {"S": "N - I", "I": "interval(0.001, 99)", "R": 0},
    np.arange(53.0),
)


def simulated_table() -> dict[str, np.ndarray]:
    """Like real counts: a wave that is no SIR curve over a background, often of few cases."""
    rng, table = np.random.default_rng(0), {"week": WEEKS}
    while len(table) <= SERIES:
        wave = 0.02 + np.exp(-(((WEEKS - rng.normal(18, 3)) / rng.uniform(4, 9)) ** 2))
        mean = rng.lognormal(4.6, 2) * wave / wave.sum()
        if (counts := rng.negative_binomial(4, 4 / (4 + mean))).any():
            table[f"town {len(table)}"] = counts
    return table


def measure(path: str | None = None) -> list[Row]:
    cases = fe.read_cases(path or simulated_table())
    fe.set_threads(CORES)
    SCENARIO.simulate()  # compiles, if this is the first run
    started = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fe.FuzzyEpiWarning)
            fits = SCENARIO.fit_each(cases, "new(I)", likelihood="negative-binomial")
    finally:
        fe.set_threads(None)
    elapsed = time.perf_counter() - started
    return [
        Row(
            f"Fit {len(cases)} {'real' if path else 'simulated'} series of {len(cases.times)} "
            f"weeks on {CORES} cores: 4 inputs and R0 at 11 levels, negative binomial",
            f"{elapsed:.0f} s; {len(fits.failures)} failed",
            "under 300 s",
            elapsed < 300 and not fits.failures,
        )
    ]


if __name__ == "__main__":
    show(measure(*sys.argv[1:2]))
