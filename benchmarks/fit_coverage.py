"""How often a fit's cuts hold the true values, and its band holds new observations."""

import warnings

import numpy as np
from harness import Row, show
from scipy.integrate import solve_ivp

import fuzzyepi as fe

OUTBREAKS = 200
PEOPLE, DAYS = 10_000, np.arange(31.0)

SCENARIO = fe.Scenario(
    fe.Model(infected=["I"], infections=["S -> I: beta*S*I/N"], flows=["I -> R: gamma*I"]),
    {"beta": "interval(0.1, 5)", "gamma": "interval(0.02, 3)", "N": PEOPLE},
    {"S": "N - I", "I": "interval(0.1, 200)", "R": 0},
    DAYS,
)


def outbreak(rng: np.random.Generator, likelihood: str, copies: int = 1) -> tuple[dict, np.ndarray]:
    """True values drawn at random, and rows of noisy data that SciPy's solution gives for them."""
    gamma, r0, seeds = rng.uniform(0.25, 0.5), rng.uniform(2, 3.5), rng.uniform(5, 20)

    def rates(_: float, y: np.ndarray) -> list[float]:
        infections = r0 * gamma * y[0] * y[1] / PEOPLE
        return [-infections, infections - gamma * y[1]]

    start = [PEOPLE - seeds, seeds]
    left, ill = solve_ivp(rates, DAYS[[0, -1]], start, t_eval=DAYS, rtol=1e-10, atol=1e-10).y
    onsets = np.tile(-np.diff(left), (copies, 1))
    data = {
        "least-squares": ill[1:] + rng.normal(0, 60, onsets.shape),
        "poisson": rng.poisson(onsets),
        "negative-binomial": rng.negative_binomial(10, 10 / (10 + onsets)),
    }
    return {"beta": r0 * gamma, "gamma": gamma, "I": seeds, "R0": r0}, data[likelihood]


def coverage(likelihood: str, observed: str) -> Row:
    rng = np.random.default_rng(0)
    truths, series = zip(*(outbreak(rng, likelihood) for _ in range(OUTBREAKS)), strict=True)
    table = {"day": DAYS[1:]} | {f"outbreak {n}": values[0] for n, values in enumerate(series)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fe.FuzzyEpiWarning)  # doubtful fits count like any other
        cuts = SCENARIO.fit_each(
            table, observed, likelihood=likelihood, alphas=[0.1]
        ).to_dataframe()
    held = dict.fromkeys(truths[0], 0)
    for cut in cuts[cuts["status"] != "failed"].itertuples():
        held[cut.name] += cut.lower <= truths[int(cut.series.split()[1])][cut.name] <= cut.upper
    return Row(
        f"α = 0.1 cuts that hold the truth, of {OUTBREAKS} simulated outbreaks, {likelihood}",
        ", ".join(f"{name} {count / OUTBREAKS:.1%}" for name, count in held.items()),
        "85–95%",
        all(0.85 <= count / OUTBREAKS <= 0.95 for count in held.values()),
    )


def prediction(likelihood: str, observed: str) -> Row:
    """Each outbreak is fitted up to some day, and then observed anew, also after that day."""
    rng, shares = np.random.default_rng(1), []
    for _ in range(OUTBREAKS):
        (first, *anew), until = outbreak(rng, likelihood, 21)[1], int(rng.integers(15, 26))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fe.FuzzyEpiWarning)
            table = {"day": DAYS[1:], "n": first}
            fit = SCENARIO.fit(table, observed, likelihood=likelihood, until=until)
            band = fit.prediction(forecast := fit.forecast([0.05]))
        held = [
            np.mean((lower[-30:] <= anew) & (anew <= upper[-30:]), axis=0)
            for lower, upper in (band.cut(observed, 0.05), forecast.cut(observed, 0.05))
        ]
        shares.append([held[0].mean(), held[0][until:].mean(), held[1].mean()])
    whole, ahead, curve = np.mean(shares, axis=0)
    return Row(
        f"New observations within the α = 0.05 band, of {OUTBREAKS} outbreaks, {likelihood}",
        f"{whole:.1%}; after the fitted days {ahead:.1%}; within the curve's band {curve:.0%}",
        "93–97%",
        0.93 <= whole <= 0.97 and 0.93 <= ahead <= 0.97,
    )


def measure() -> list[Row]:
    laws = {"least-squares": "I", "poisson": "new(I)", "negative-binomial": "new(I)"}
    return [work(*law) for work in (coverage, prediction) for law in laws.items()]


if __name__ == "__main__":
    show(measure())
