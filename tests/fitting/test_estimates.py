"""Best values and cuts against closed forms, plain SciPy and published figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fuzzyepi as fe
from fuzzyepi.files.bundled import bundled_folder
from fuzzyepi.fitting.trend import estimate_from_trend

AMAZON = bundled_folder("examples") / "amazon.csv"
LINE = fe.Scenario(
    fe.Model(equations={"x": "slope"}, signed=["x"]),
    {"slope": "interval(-500, 500)"},
    {"x": "interval(-500, 500)"},
    np.arange(16.0),
)


def scipy_fit(residuals, start):
    return optimize.least_squares(residuals, start, diff_step=1e-6, xtol=1e-13, ftol=1e-13).x


def test_the_thesis_estimate_from_the_trend():
    amazon = fe.read_cases(AMAZON)
    plain = estimate_from_trend(amazon["cases"], amazon["population"])
    assert (plain.slope, plain.intercept) == pytest.approx((-0.00756466, 0.56155359), abs=5e-9)
    assert (plain.susceptible, plain.infected) == pytest.approx((11.410118, 0.529336), abs=5e-7)
    assert plain.beta == pytest.approx((533302 / 10084556 + 441465 / 11245093 + 0.04754) / 3, 1e-4)
    rounded = estimate_from_trend(amazon["cases"], amazon["population"], beta=0.047, slope=-0.0076)
    assert rounded.gamma == pytest.approx(0.55063, abs=5e-6)
    with pytest.raises(fe.InputError, match="must exceed the cases"):
        estimate_from_trend(amazon["cases"], 11.4)


def test_the_thesis_least_squares():
    amazon = fe.load("amazon")
    result = amazon.fit(AMAZON, "cases")
    assert result.best["beta"] == pytest.approx(0.04950113, abs=1e-8)
    assert result.statistics["squared_error"] / 1e12 == pytest.approx(0.151275, abs=5e-7)
    printed = amazon.with_values(beta=0.0496).simulate()
    curve = printed["cases"][np.isin(printed.times, np.arange(1990, 2010))]
    error = np.sum((curve - fe.read_cases(AMAZON)["cases"]) ** 2) / 1e12
    assert error == pytest.approx(0.151581, abs=5e-7)


def test_school_influenza_agrees_with_scipy(outside, outbreak, sir):
    path = outside / "cases" / "influenza_school_1978.csv"
    in_bed = pd.read_csv(path)["in_bed"]
    expected = scipy_fit(lambda p: sir(np.arange(14), *p, 763)[1] - in_bed, [1.7, 0.45, 2])
    result = outbreak.with_values(N=763, I="interval(0.1, 20)").fit(path, "I=in_bed")
    assert_allclose(list(result.best.values()), expected, rtol=1e-5)


def test_eyam_agrees_with_scipy(outside, outbreak, sir):
    path = outside / "cases" / "eyam_1666.csv"
    times, *observed, _ = pd.read_csv(path).to_numpy().T
    expected = scipy_fit(lambda p: np.ravel(sir(times, *p, 7, 261) - observed), [4, 3])
    plague = outbreak.with_values(N=261, I=7, beta="interval(1, 20)", gamma="interval(1, 20)")
    assert_allclose(list(plague.fit(path, ["S", "I"]).best.values()), expected, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:the data stay on one side")
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(5, 14), st.floats(0.02, 0.9))
def test_a_straight_line_gives_the_textbook_intervals(seed, count, alpha):
    times = np.arange(float(count))
    observed = 3 - 2 * times + np.random.default_rng(seed).normal(0, 1, count)
    line, student = stats.linregress(times, observed), stats.t.ppf(1 - alpha / 2, count - 2)
    result = LINE.fit({"t": times, "x": observed}, "x")
    sides = student * np.array([-1, 1])
    assert_allclose(result.inputs["slope"].cut(alpha), line.slope + sides * line.stderr, atol=1e-5)

    future = np.arange(16.0)
    spread = line.stderr * np.sqrt(times.var() + (future - times.mean()) ** 2)
    band = line.intercept + line.slope * future + np.outer(sides, spread)
    assert_allclose(result.forecast([alpha]).cut("x", alpha), band, atol=1e-4)


@pytest.mark.parametrize(
    ("likelihood", "series"), [("poisson", "onsets"), ("negative-binomial", "erratic")]
)
def test_counts_agree_with_scipys_likelihood(outbreak, counts, sir, likelihood, series):
    observed, days = counts[series], np.arange(19.0)

    def misfit(beta, gamma):
        mean = -np.diff(sir(days, beta, gamma)[0])
        if likelihood == "poisson":
            return -2 * stats.poisson.logpmf(observed, mean).sum()
        return optimize.minimize_scalar(
            lambda k: -2 * stats.nbinom.logpmf(observed, k, k / (k + mean)).sum(), bounds=(1, 500)
        ).fun

    result = outbreak.fit(counts, {"new(I)": series}, likelihood=likelihood)
    best = optimize.minimize(
        lambda p: misfit(*p), [1.2, 0.4], method="Nelder-Mead", options={"xatol": 1e-6}
    )
    assert_allclose(list(result.best.values()), best.x, rtol=2e-5)
    rise = stats.chi2.ppf(0.9, 1)
    if likelihood != "poisson":
        rise = 18 * np.log1p(stats.f.ppf(0.9, 1, 16) / 16)
    for end in result.inputs["beta"].cut(0.1):
        profile = optimize.minimize_scalar(lambda g, b=end: misfit(b, g), bounds=(0.1, 0.8))
        assert profile.fun - best.fun == pytest.approx(rise, abs=1e-4)


def test_r0_and_the_envelope_range_over_the_joint_region(fitted, counts, sir):
    best, days = np.array(list(fitted.best.values())), np.arange(19.0)

    def squares(point):
        return np.sum((sir(days, *point)[1, 1:] - counts["ill"]) ** 2)

    limit = squares(best) * (1 + stats.f.ppf(0.9, 1, 16) / 16)
    edge = []
    for angle in np.linspace(0, 2 * np.pi, 30, endpoint=False):
        way = np.array([np.cos(angle), np.sin(angle)]) * 0.1
        reach = optimize.brentq(
            lambda r, w=way: squares(best + r * w) - limit, 0.02, 0.8, xtol=1e-6
        )
        edge.append(best + reach * way)

    def assert_encloses(cut, values):
        (lower, upper), width = cut, np.ptp(values, axis=0)
        for slack in (values.min(axis=0) - lower, upper - values.max(axis=0)):
            assert np.all((slack >= -1e-4 * width - 1e-6) & (slack <= 0.04 * width + 1e-6))

    assert_encloses(fitted.r0().cut(0.1), np.divide(*np.transpose(edge)))
    curves = np.array([sir(np.arange(25.0), *point) for point in edge])
    envelope = fitted.envelope([0.1])
    assert_encloses(envelope.cut("S", 0.1), curves[:, 0])
    assert_encloses(fitted.forecast([0.1]).cut("I", 0.1), curves[:, 1])
    assert envelope.at("I", 24).cut(0.1)[1] == pytest.approx(envelope.cut("I", 0.1)[1][-1], 1e-5)

    beta, gamma = (number.cut(0.1) for number in fitted.inputs.values())
    assert np.ptp(fitted.r0().cut(0.1)) < 0.9 * (beta[1] / gamma[0] - beta[0] / gamma[1])


def test_cuts_run_from_the_support_to_the_best_value(fitted):
    beta = fitted.inputs["beta"]
    assert (beta.support, beta.core) == ((0.2, 5), (fitted.best["beta"],) * 2)
    assert beta.membership(beta.cut(0.33)[1]) == pytest.approx(0.33, abs=1e-4)
    table = fitted.to_dataframe().set_index(["name", "alpha"])
    assert tuple(table.loc["beta", 0.3]) == pytest.approx(beta.cut(0.3), rel=1e-6)
    assert tuple(table.loc["R0", 0]) == pytest.approx((0.1, 100))
    with pytest.raises(fe.InputError, match="vary together"):
        fitted.r0().sensitivity(0.1)


def test_r0_is_unbounded_where_recovery_may_be_zero(outbreak, counts, fitted):
    r0 = outbreak.with_values(gamma="interval(0, 2)").fit(counts, "I=ill").r0()
    assert r0.support == pytest.approx((0.1, np.inf))
    assert r0.cut(0.1) == pytest.approx(fitted.r0().cut(0.1), rel=1e-5)


def test_the_best_of_many_valleys_is_found():
    wave = fe.Model(equations={"x": "w*cos(w*t)"}, signed=["x"])
    scenario = fe.Scenario(wave, {"w": "tri(0.1, 0.5, 6)"}, {"x": 0}, [0, 20])
    times = np.linspace(0, 20, 61)
    observed = np.sin(4.3 * times) + np.random.default_rng(0).normal(0, 0.2, 61)
    assert scenario.fit({"t": times, "x": observed}, "x").best["w"] == pytest.approx(4.3, abs=0.01)


def test_a_cut_spans_two_equally_good_valleys():
    scenario = fe.Scenario(
        fe.Model(equations={"x": "a^2"}), {"a": "tri(-3, 1, 3)"}, {"x": 0}, [0, 4]
    )
    lower, upper = (
        scenario.fit({"t": [1, 2, 3, 4], "x": [1.1, 1.9, 3.1, 3.9]}, "x").inputs["a"].cut(0.1)
    )
    assert lower == pytest.approx(-upper, rel=1e-5) and upper > 1


def test_a_ridge_is_followed_to_the_edge_of_the_supports():
    """Only the product of a and b matters, and the data give it to four digits."""
    product = fe.Scenario(
        fe.Model(equations={"x": "(a + 1)*b"}),
        {"a": "interval(0, 9)", "b": "interval(0.01, 50)"},
        {"x": 0},
        [0, 9],
    )
    times = np.arange(1.0, 10)
    with pytest.warns(fe.FuzzyEpiWarning, match="cannot pin down a: .* whole support, 0 to 9"):
        result = product.fit({"t": times, "x": 4 * times + 0.002 * (-1) ** times}, "x")
    assert result.inputs["b"].cut(0.5) == pytest.approx((0.4, 4), rel=1e-3)


def test_a_conformable_order_is_recovered():
    decay = fe.Scenario(
        fe.Model(flows=["I -> R: gamma*I"]),
        {"gamma": "interval(0.01, 2)"},
        {"I": 100, "R": 0},
        [0, 10],
        order="interval(0.3, 1)",
    )
    times = np.arange(11.0)
    removed = np.diff(-100 * np.exp(-0.3 * times**0.7 / 0.7))
    result = decay.fit({"t": times[1:], "n": removed}, "new(R)")
    assert result.best == pytest.approx({"gamma": 0.3, "order": 0.7}, rel=1e-6)


def test_a_time_scale(tmp_path):
    decay = fe.Scenario(
        fe.Model(flows=["I -> R: gamma*next(I)"]),
        {"gamma": "interval(0.01, 2)"},
        {"I": "interval(10, 500)", "R": 0},
        [0, 1, 2, 4, 6, 8, 10],
        scale=[[0, 2], {"start": 4, "step": 2}],
    )
    left = 100 * np.r_[np.exp(-0.3 * np.arange(3)), np.exp(-0.6) / 1.6 ** np.arange(1, 4)]
    result = decay.fit({"t": [0, 1, 2, 4, 6, 8], "I": left}, "I")
    assert result.best == pytest.approx({"gamma": 0.3, "I": 100}, rel=1e-6)
    result.save(tmp_path / "fit.json")
    lower, _ = fe.load_fit(tmp_path / "fit.json").forecast([0.5]).cut("I", 0.5)
    assert lower[-1] == pytest.approx(left[-1] / 1.6, rel=1e-4)

    removed = {"t": [1, 2, 4, 6, 8], "n": -np.diff(left)}
    counted = decay.fit(removed, "new(R)", period="gap")
    assert counted.best == pytest.approx(result.best, rel=1e-5)
    assert counted.forecast([0.5]).times.tolist() == [1, 2, 4, 6, 8, 10]
    with pytest.raises(fe.InputError, match="t = 3 is not in the time scale"):
        decay.fit({"t": [0, 1, 2, 3], "I": left[:4]}, "I")


def test_a_model_that_fails_in_part_of_the_supports():
    growth = fe.Scenario(
        fe.Model(equations={"x": "a*x^2"}), {"a": "tri(0.01, 3, 5)"}, {"x": 1}, [0, 5]
    )
    times = np.arange(6.0)
    assert growth.fit({"t": times, "x": 1 / (1 - 0.1 * times)}, "x").best["a"] == pytest.approx(0.1)
    with pytest.raises(fe.ComputationError, match=r"blows up|not a finite"):
        growth.with_values(a="interval(1, 5)").fit({"t": times, "x": times}, "x")
