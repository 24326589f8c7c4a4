"""A table's dates and units on the model's clock, a fitted start, and running totals."""

import datetime
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import chi2

import fuzzyepi as fe

FIRST = pd.Timestamp("2024-01-07")  # the first day of Brazil's week 2
NAN = np.nan
SIR = fe.Model(infected=["I"], infections=["S -> I: beta*S*I/N"], flows=["I -> R: I/5"])


def scenario(time=(0, 140), unit=None, **values):
    parameters = {"beta": "interval(0.1, 1)", "N": 1e5} | values
    return fe.Scenario(SIR, parameters, {"S": "N - I", "I": 20, "R": 0}, list(time), unit=unit)


def solution(beta=0.3, decay=0.0):
    def rates(t, y):
        onsets = beta * np.exp(-decay * t) * y[0] * y[1] / 1e5
        return [-onsets, onsets - y[1] / 5]

    found = solve_ivp(rates, (0, 400), [1e5 - 20, 20], dense_output=True, rtol=1e-11, atol=1e-9)
    return lambda times: found.sol(np.maximum(times, 0))


def onsets(edges, **values):
    return -np.diff(solution(**values)(np.asarray(edges, float))[0])


def dates(days):
    return FIRST + pd.to_timedelta(list(days), "D")


WEEKLY = onsets(range(0, 92, 7))
BY_DATE = {"date": dates(range(0, 85, 7)), "n": WEEKLY}
BY_WEEK = {"SE": range(202402, 202415), "n": WEEKLY}


def is_right(fit, **more):
    return fit.best == pytest.approx({"beta": 0.3} | more, rel=1e-5)


def test_an_empty_first_cell_shifts_nothing():
    late = np.r_[NAN, WEEKLY[1:]]
    for table in (BY_DATE | {"late": late}, {"date": BY_DATE["date"], "late": late}):
        assert is_right(scenario().fit(table, "new(I)=late"))
    numbered = {"day": range(0, 85, 7), "n": WEEKLY, "late": late}
    with pytest.warns(fe.FuzzyEpiWarning, match="--covers after"):
        assert is_right(scenario().fit(fe.read_cases(numbered).select("late"), "new(I)"))
    assert is_right(scenario().fit(numbered, "new(I)=late", covers="after"))


def test_a_stock_at_the_start_is_no_count():
    days = np.arange(0, 92, 7)
    table = {"day": days, "ill": solution()(days)[1], "n": np.r_[NAN, WEEKLY]}
    assert is_right(scenario().fit(table, {"I": "ill", "new(I)": "n"}))


def test_rows_dated_by_the_end_of_their_period():
    fit = scenario().fit({"date": dates(range(6, 91, 7)), "n": WEEKLY}, "new(I)", covers="before")
    assert is_right(fit) and "(2024-01-07)" in str(fit)


def test_dates_that_may_end_their_periods_are_asked_about():
    saturdays = {"date": dates(range(6, 91, 7)), "n": WEEKLY}
    totals = fe.read_cases(saturdays | {"n": np.cumsum(WEEKLY)}, cumulative=True)
    for table in (saturdays, totals):
        with pytest.warns(fe.FuzzyEpiWarning, match="--covers before"):
            scenario().fit(table, "new(I)")
        assert is_right(scenario().fit(table, "new(I)", covers="before", origin=FIRST))


def test_ends_of_months_end_their_periods():
    table = {"date": ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"]}
    assert is_right(scenario().fit(table | {"n": onsets([0, 31, 60, 91, 121])}, "new(I)"))


@pytest.mark.parametrize("table", [BY_DATE, BY_WEEK])
def test_a_season_is_chosen_by_dates(table):
    key, other = next(iter(table)), {"date": dates([-14, -7, 91]), "SE": [202352, 202401, 202415]}
    longer = {key: [*table[key], *other[key]], "n": [*WEEKLY, 900, 700, 5]}
    by_flags = scenario(unit="day").fit(longer, "new(I)", origin="2024-01-07", until=dates([84])[0])
    by_scenario = scenario(dates([0, 90])).fit(longer, "new(I)")
    assert is_right(by_flags) and "2 before the start are left out" in str(by_flags)
    assert is_right(by_scenario) and "and 1 after the end" in str(by_scenario)
    assert by_scenario.residuals()["date"].tolist() == BY_DATE["date"].astype(str).tolist()
    assert by_flags.peak_time("I", [1]).to_dataframe()["lower_date"][0] == "2024-03-20"


def test_the_scenarios_unit_is_kept():
    assert is_right(scenario(unit="day").fit({"week": range(1, 14), "n": WEEKLY}, "new(I)"))
    per_week = fe.Model(
        infected=["I"], infections=["S -> I: 7*beta*S*I/1e5"], flows=["I -> R: 7*I/5"]
    )
    start = {"S": 1e5 - 20, "I": 20, "R": 0}
    weekly = fe.Scenario(per_week, {"beta": "interval(0.1, 1)"}, start, [0, 20], unit="week")
    assert is_right(fit := weekly.fit(BY_DATE, "new(I)")) and "Rates are per week" in str(fit)
    # Week 1 runs from 0 to 1, so the peak at 73.3 days is in week 11.
    numbered = weekly.fit({"SE": range(202401, 202414), "n": WEEKLY}, "new(I)")
    assert numbered.peak_time("I", [1]).to_dataframe()["lower_date"][0] == "2024-03-13"
    assert numbered.forecast([1]).to_dataframe()["date"][0] == "2023-12-31"


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m"])
def test_months_have_their_own_lengths(form):
    months = pd.date_range("2024-01-01", periods=9, freq="MS")
    counts = onsets((months - months[0]).days)
    table = pd.DataFrame({"when": months[:5].strftime(form), "n": counts[:5]}).drop(index=2)
    forecast = scenario((0, 245), "day").fit(table, "new(I)").forecast([1])
    assert forecast.to_dataframe()["date"].tolist() == months[:8].astype(str).tolist()
    assert forecast.central["new(I)"] == pytest.approx(counts, rel=1e-4)


def test_a_forecast_has_a_row_for_each_period():
    days = np.delete(np.arange(14, 85, 7), 3)
    fit = scenario(np.linspace(0, 100, 333)).fit({"t": days, "I": solution()(days)[1]}, "I")
    assert fit.forecast([1]).times.tolist() == list(range(0, 100, 7))


def test_since_alone_does_not_move_the_start():
    table = {"date": dates(range(-140, 85, 7)), "n": np.r_[[2] * 20, WEEKLY.round()]}
    with pytest.warns(fe.FuzzyEpiWarning) as doubts:
        scenario((0, 300)).fit(table, "new(I)", likelihood="negative-binomial", since="2024-01-07")
    assert "add --origin 2024-01-07" in str(doubts[0].message)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (BY_DATE, {"since": "07/01/2024"}, "since: expected a time .* year first"),
        (BY_DATE, {"since": "2025-01-01"}, "it has them from 2024-01-07 to 2024-03-31"),
        (BY_DATE, {"origin": "interval(2024-01-07, 2023-12-01)"}, "earliest start first"),
        (BY_DATE, {"covers": "around"}, "expected after or before"),
        (BY_DATE, {"reporting": {"m": 0.5}}, "'m' is not observed"),
        ({"t": [1, 2, 3], "n": [1, 2, 3]}, {"origin": "2024-01-07"}, "the table has no dates"),
        ({"date": dates([0]), "n": [1]}, {}, "all rows have the same time"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(fe.InputError, match=message):
        scenario().fit(table, "new(I)", **options)


def test_running_totals_give_the_fit_of_their_differences():
    totals = BY_DATE | {"n": 50 + np.cumsum(WEEKLY)}
    with pytest.warns(fe.FuzzyEpiWarning) as doubts:
        scenario().fit(totals, "new(I)")
    assert "add --cumulative" in str(doubts[0].message)
    totals["n"][[4, 5]] = NAN
    fit = scenario().fit(fe.read_cases(totals, cumulative=True), "new(I)", covers="after")
    assert is_right(fit) and fit.statistics["observations"] == 10
    drawn = fit.plot(forecast=fit.forecast([1])).collections[-1].get_offsets()
    assert drawn[3].tolist() == pytest.approx([42, WEEKLY[4:7].mean()])


def test_uneven_totals_beside_a_stock():
    days = np.array([3, 10, 11, 25, 40, 47, 66, 80])
    left, ill = solution()(days)
    cases = fe.read_cases({"day": days, "total": 1e5 - left, "ill": ill}, cumulative=True)
    assert is_right(scenario().fit(cases, {"new(I)": "total", "I": "ill"}))


def test_a_negative_count_is_left_out():
    counts = WEEKLY.round()
    counts[3] = -2
    with pytest.warns(fe.FuzzyEpiWarning, match=r"-2 at 21 \(2024-01-28\).*left out"):
        fit = scenario().fit(BY_DATE | {"n": counts}, "new(I)", likelihood="poisson")
    assert fit.best["beta"] == pytest.approx(0.3, rel=1e-4)


def test_each_series_has_its_own_reporting():
    days = np.arange(0, 85, 7)
    table = BY_DATE | {"n": 0.2 * WEEKLY, "ill": solution()(days)[1]}
    both = {"new(I)": "n", "I": "ill"}
    assert is_right(scenario().fit(table, both, reporting={"n": 0.2}))
    fitted = scenario().fit(table, both, reporting="new(I)=interval(0.01, 1)")
    assert is_right(fitted, **{"reporting(new(I))": 0.2})
    assert "a fitted share of new(I) and all of I" in str(fitted)
    with pytest.warns(fe.FuzzyEpiWarning) as doubts:
        scenario().fit(table, both, reporting=0.2)
    assert "scales all of 'n', 'ill'" in str(doubts[0].message)


DECAY = 0.003
EDGES = np.arange(0, 92, 7)


@pytest.fixture(scope="module")
def late_start():
    """An outbreak that began 9.5 days before its first row, under a falling β."""
    counts = np.random.default_rng(0).poisson(onsets(EDGES + 9.5, beta=0.35, decay=DECAY))
    falling = scenario(np.arange(141), beta=f"0.35*exp(-{DECAY}*t)")
    origin = (datetime.date(2023, 12, 1), "2024-01-20")
    return falling.fit(
        BY_DATE | {"n": counts}, "new(I)", likelihood="poisson", origin=origin
    ), counts


def test_the_start_is_fitted_and_everything_moves_with_it(late_start):
    (fit, counts), curve = late_start, solution(0.35, DECAY)

    def deviance(start):
        means = -np.diff(curve(EDGES - start)[0])
        return 2 * np.sum(means - counts * np.log(means))

    best = minimize_scalar(deviance, bounds=(-20, 0), options={"xatol": 1e-8})
    ends = [
        brentq(lambda x: deviance(x) - best.fun - chi2.ppf(0.95, 1), best.x, far)
        for far in (-20, 0)
    ]
    assert fit.inputs["origin"].cut(0.05) == pytest.approx(ends, abs=1e-4)
    with pytest.warns(fe.FuzzyEpiWarning, match="at the start"):
        r0 = fit.r0([0.05])
    assert r0.name == "R0 at the start" and r0.cut(0.05) == pytest.approx([1.75, 1.75], rel=1e-3)

    effective = fit.envelope([0.05], variables="R_eff")
    day = effective.times[40]
    since = day - np.array(ends)
    expected = 1.75 * np.exp(-DECAY * since) * curve(since)[0] / 1e5
    assert [end[40] for end in effective.cut("R_eff", 0.05)] == pytest.approx(expected, rel=1e-5)
    assert effective.to_dataframe()["date"][40] == str(dates([day])[0].date())

    last = effective.times[-1] - fit.best["origin"]
    expected = 1.75 * np.exp(-DECAY * last) * curve(last)[0] / 1e5
    assert fit.final("R_eff", [1]).core[0] == pytest.approx(expected, rel=1e-5)

    fine = np.linspace(20, 120, 100_001)
    weekly = curve(fine - 3.5)[0] - curve(fine + 3.5)[0]
    assert fit.peak("new(I)", [1]).core[0] == pytest.approx(weekly.max(), rel=1e-6)
    assert fit.peak_time("new(I)", [0.05]).cut(0.05) == pytest.approx(
        fine[weekly.argmax()] + np.array(ends), abs=2e-3
    )


def test_the_command_gives_dates_peaks_and_r_eff(late_start, cli, tmp_path):
    fit, _ = late_start
    fit.save(saved := tmp_path / "fit.json")
    assert str(fe.load_fit(saved)) == str(fit)
    shown = cli("fit", saved, "--peak", "I").out
    assert "R0 at the start" in shown and shown.count("as a date") == 2 and "2023-12-28" in shown
    found = json.loads(cli("fit", saved, "--peak", "I", "--json", "--alphas", "0.5").out)
    assert found["r0"]["at_start"] and "lower_date" in found["peaks"]["I"]["time"]["cuts"][0]
    rows = cli("fit", saved, "--variables", "R_eff", "--forecast", "-", "--alphas", "1").out.split()
    assert rows[0].endswith(",date") and rows[1].startswith("-10,R_eff,1,1.749")


def test_a_fit_without_r0_says_why():
    line = fe.Scenario(fe.Model(equations={"x": "a"}), {"a": "interval(0, 9)"}, {"x": 0}, [0, 5])
    fit = line.fit({"t": [1, 2, 3], "x": [2.1, 3.9, 6]}, "x")
    assert "There is no R0" in str(fit) and "infected" in fit.to_dict()["no_r0"]


def test_the_far_edge_of_a_phase_is_found():
    wave = fe.Model(equations={"x": "cos(2*pi*(t - phase)/12)"})
    times = np.arange(1, 25)
    seen = 20 + 6 / np.pi * np.sin(np.pi * times / 6) + 0.3 * (-1) ** times
    with pytest.warns(fe.FuzzyEpiWarning, match="phase fits as well at .* far edge"):
        fit = fe.Scenario(wave, {"phase": "interval(0, 12)"}, {"x": 20}, [0, 24]).fit(
            {"t": times, "x": seen}, "x"
        )
    assert fit.inputs["phase"].cut(0.05) == pytest.approx((0, 12))


def test_nothing_about_a_patient_is_saved(cli, outbreak_file, counts, tmp_path):
    days = np.repeat(dates(range(18)), counts["onsets"])
    people = pd.DataFrame({"name": [f"Person {n}" for n in range(len(days))], "onset": days})
    people.assign(ward="Secret").to_csv(path := tmp_path / "list.csv", index=False)
    flags = (
        outbreak_file,
        path,
        "--count",
        "onset",
        "--where",
        "ward=Secret",
        "--observe",
        "new(I)",
    )
    assert cli("fit", *flags, "--save", tmp_path / "fit.json").status == 0
    assert cli("fit", *flags, "--each", "--journal", tmp_path / "journal").status == 0
    saved = json.loads((tmp_path / "fit.json").read_text("utf-8"))
    assert saved["data"]["values"] == [counts["onsets"].tolist()]
    for name in ("fit.json", "journal"):
        assert not re.search("Person|Secret|list.csv", (tmp_path / name).read_text("utf-8"))


def test_the_command_that_a_warning_gives_can_be_run(cli, outbreak_file, counts, tmp_path):
    pd.DataFrame({"day": counts["day"], "all": counts["onsets"].cumsum()}).to_csv(
        path := tmp_path / "a.csv"
    )
    doubts = cli("fit", outbreak_file, path, "--observe", "new(I)=all", "--json").err
    again = cli(*shlex.split(doubts.partition("Run: fuzzyepi")[2].splitlines()[0]))
    assert json.loads(again.out)["r0"]["best"] == pytest.approx(3, rel=0.15)


def test_a_saved_fit_keeps_the_convention_that_it_was_made_with(tmp_path):
    """Format 1 let an empty first cell move the periods, so these numbers are a week off."""
    fe.load_fit(Path(__file__).parent / "data" / "format-1-empty-first-cell.json").save(
        tmp_path / "a.json"
    )
    fit = fe.load_fit(tmp_path / "a.json")
    assert fit.best["beta"] == pytest.approx(0.319526) and "that ends at its time" in str(fit)
    assert fit.forecast([0.5]).cut("new(I)", 0.5)[1].sum() == pytest.approx(66104.64)


@pytest.mark.filterwarnings("ignore::fuzzyepi.errors.FuzzyEpiWarning")
@pytest.mark.parametrize(
    ("country", "values", "origin", "r0"),
    [
        ("Guinea", {}, None, (1.51, 1.50, 1.52)),
        ("SierraLeone", {}, "interval(2014-02-01, 2014-05-27)", (2.53, 2.41, 2.67)),
        ("Liberia", {"k": 0}, "interval(2014-02-01, 2014-06-16)", (1.59, 1.57, 1.60)),
    ],
)
def test_althaus(outside, country, values, origin, r0):
    table = outside / "cases" / "ebola_west_africa_2014.csv"
    observed = {"cases": f"{country}_Cases", "D": f"{country}_Death"}
    fit = (
        fe.load("ebola-2014")
        .with_values(values)
        .fit(table, observed, likelihood="poisson", origin=origin)
    )
    found = fit.r0([0.05])
    assert (found.core[0], *found.cut(0.05)) == pytest.approx(r0, abs=0.005)
