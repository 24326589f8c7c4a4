"""What is observed and when, and what a fit says about itself."""

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe

TRUTH = {"beta": 1.2, "gamma": 0.4}
DAYS = np.arange(19.0)


@pytest.fixture(scope="module")
def exact(sir):
    susceptible, infected = sir(DAYS, **TRUTH)
    return {"ill": infected, "onsets": -np.diff(susceptible), "left": susceptible}


def recovers(result, **more):
    return result.best == pytest.approx(TRUTH | more, rel=1e-5)


def test_counts_cover_the_period_up_to_their_time(outbreak, exact):
    result = outbreak.fit({"week": DAYS[1:], "n": exact["onsets"]}, "new(I)")
    assert recovers(result) and "a period of 1 that ends" in str(result)
    assert result.forecast([1]).times.tolist() == list(range(1, 25))


def test_counts_by_date_cover_their_own_day(outbreak, exact):
    dated = {"date": pd.date_range("2024-02-20", periods=18), "n": exact["onsets"]}
    result = outbreak.fit(dated | {"ill": exact["ill"][:-1]}, {"new(I)": "n", "I": "ill"})
    assert recovers(result) and "that begins" in str(result)
    assert recovers(outbreak.fit(dated, "new(I)", since=3))


def test_a_missing_week_is_not_added_to_the_next(outbreak, exact):
    weeks, onsets = np.delete(DAYS[1:], [4, 5]), np.delete(exact["onsets"], [4, 5])
    onsets[8] = np.nan
    result = outbreak.fit({"week": weeks, "n": onsets}, "new(I)")
    assert recovers(result) and result.statistics["observations"] == 15


def test_uneven_rows_need_a_period(outbreak, exact):
    rows = [2, 3, 5, 8, 9, 13, 18]
    gaps = {"t": DAYS[rows], "n": np.r_[np.nan, -np.diff(exact["left"][rows])]}
    with pytest.raises(fe.InputError, match=r"1 to 5 apart.*--period gap"):
        outbreak.fit(gaps, "new(I)")
    assert recovers(outbreak.fit(gaps, "new(I)", period="gap"))
    daily = {"t": DAYS[rows], "n": exact["onsets"][np.subtract(rows, 1)]}
    assert recovers(outbreak.fit(daily, "new(I)", period=1))


def test_an_output_can_be_observed_or_summed(exact):
    model = fe.Model(equations={"S": "-onset", "I": "onset - gamma*I"})
    ranges = {"beta": "interval(0.2, 5)", "gamma": "interval(0.05, 2)"}
    outputs = {"onset": "beta*S*I/1000", "share": "I/10"}
    scenario = fe.Scenario(model, ranges, {"S": 998, "I": 2}, DAYS, outputs=outputs)
    assert recovers(scenario.fit({"t": DAYS, "share": exact["ill"] / 10}, "share"))
    assert recovers(scenario.fit({"t": DAYS[1:], "n": exact["onsets"]}, "new(onset)"))
    with pytest.raises(fe.InputError, match=r"no flow into 'I'.*new\(onset\)"):
        scenario.fit({"t": DAYS[1:], "n": exact["onsets"]}, "new(I)")


def test_a_reporting_fraction_is_given_or_fitted(outbreak, exact):
    seen = {"t": DAYS[1:], "n": 0.3 * exact["onsets"]}
    assert recovers(outbreak.fit(seen, "new(I)", reporting=0.3))
    result = outbreak.fit(seen, "new(I)", reporting=fe.interval(0.01, 1))
    assert recovers(result, reporting=0.3)
    assert result.forecast([1]).central["new(I)"][:18] == pytest.approx(seen["n"], rel=1e-4)
    assert result.envelope([1]).central["I"][:19] == pytest.approx(exact["ill"], rel=1e-4)
    assert result.r0([1]).core[0] == pytest.approx(3, rel=1e-4)


def test_years_start_with_the_scenario_unless_told_otherwise(outbreak, exact):
    assert recovers(outbreak.fit({"year": 1990 + DAYS, "I": exact["ill"]}, "I"))
    late = {"year": 1990 + DAYS[3:], "I": exact["ill"][3:]}
    assert recovers(outbreak.fit(late, "I", origin=1990))


def test_rows_outside_the_window_are_drawn_but_not_fitted(outbreak, exact):
    spoilt = np.where((DAYS < 2) | (DAYS > 12), 500, exact["ill"])
    result = outbreak.fit({"t": DAYS, "I": spoilt}, "I", since=2, until=12)
    assert recovers(result) and result.residuals()["time"].tolist() == list(range(2, 13))
    ax = result.plot(forecast=result.forecast([0.5]))
    assert [len(points.get_offsets()) for points in ax.collections[-2:]] == [11, 8]


@pytest.mark.parametrize(
    ("values", "observe", "options", "message"),
    [
        ({"beta": "interval(0.2, 1.19)"}, "I=ill", {}, "best beta lies on the edge .* at 1.19"),
        ({"beta": "interval(1.19, 5)"}, "I=ill", {}, "cannot pin down beta from below"),
        ({"R": "interval(0, 9)"}, "I=ill", {}, "cannot pin down initial R: .* whole support"),
        ({}, "new(I)=erratic", {"likelihood": "poisson"}, "use the negative-binomial"),
    ],
)
def test_doubts(outbreak, counts, values, observe, options, message):
    with pytest.warns(fe.FuzzyEpiWarning, match=message):
        result = outbreak.with_values(values).fit(counts, observe, **options)
    assert len(result.warnings) == 1


def test_a_model_of_the_wrong_shape_is_pointed_out():
    line = fe.Scenario(fe.Model(equations={"x": "a"}), {"a": "interval(0, 99)"}, {"x": 0}, [0, 30])
    with pytest.warns(fe.FuzzyEpiWarning, match="one side of the curve"):
        line.fit({"t": np.arange(30), "x": np.arange(30) ** 2}, "x")


@pytest.mark.parametrize(
    ("observe", "options", "message"),
    [
        ("i=ill", {}, "no variable 'i'; did you mean 'I'"),
        ("I=il", {}, "no series 'il'; did you mean 'ill'"),
        ("I", {}, "3 series could observe I"),
        ({}, {}, "say what the data observe"),
        (["I=ill", "I=onsets"], {}, "observed twice"),
        (["I=ill", "R=ill"], {}, "one series cannot observe both"),
        ("I=ill", {"likelihood": "poisson"}, "is for counts"),
        ("I=ill", {"likelihood": "negbin"}, "did you mean 'negative-binomial'"),
        ("I=ill", {"reporting": 30}, "reporting: a fraction must be above 0 and at most 1"),
        ("I=ill", {"until": 2}, "2 observations cannot determine 2 inputs"),
        ("I=ill", {"since": 50}, "'ill' has no values in the times"),
        ("I=ill", {"origin": 5}, "the data begin at 1, but the scenario runs from 5 to 29"),
        ("new(I)=onsets", {"origin": 0.5}, "counted from 0, before the scenario starts"),
        ("I=ill", {"starts": 0}, "starts: expected a whole number"),
        ("I=ill", {"until": "2020-01-01"}, "until: expected a time"),
    ],
)
def test_refusals(outbreak, counts, observe, options, message):
    with pytest.raises(fe.InputError, match=message):
        outbreak.fit(counts, observe, **options)


def test_there_must_be_something_to_fit(outbreak, counts):
    with pytest.raises(fe.InputError, match="no fuzzy input to fit"):
        outbreak.with_values(TRUTH).fit(counts, "I=ill")
    with pytest.raises(fe.InputError, match="has no cases"):
        outbreak.fit({"t": DAYS, "I": 0 * DAYS}, "I")
