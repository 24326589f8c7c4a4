import json
import pickle

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe


@pytest.fixture
def cases_file(counts, tmp_path):
    pd.DataFrame(counts).to_csv(tmp_path / "cases.csv", index=False)
    return tmp_path / "cases.csv"


def sir_rates(t, y, beta, gamma):
    return [-beta * y[0] * y[1] / 1000, beta * y[0] * y[1] / 1000 - gamma * y[1]]


def test_a_saved_fit_gives_the_same_results(outbreak, counts, tmp_path):
    data = counts | {"erratic": np.where(counts["day"] == 4, np.nan, counts["erratic"])}
    first = outbreak.fit(data, "new(I)=erratic", likelihood="negative-binomial", until=15)
    first.save(tmp_path / "fit.json")
    second = fe.load_fit(tmp_path / "fit.json")
    assert (second.best, second.statistics, str(second)) == (
        first.best,
        first.statistics,
        str(first),
    )
    assert second.forecast([0.1]).to_dataframe().equals(first.forecast([0.1]).to_dataframe())


@pytest.mark.parametrize(
    "model",
    [
        fe.Model.from_function(sir_rates, ["S", "I"]),
        fe.Model(
            equations={"S": "-force*S", "I": "force*S - gamma*I"},
            definitions={"force": "beta*I/10^3"},
            infections=["I: force*S"],
            infected=["I"],
        ),
    ],
)
def test_every_form_of_model_is_saved(model, counts, fitted, tmp_path):
    ranges = {"beta": fe.gauss(1.2, 0.3), "gamma": fe.from_cuts({0: (0.1, 1), 1: (0.3, 0.3)})}
    scenario = fe.Scenario(model, ranges, {"S": 998, "I": np.int64(2)}, [0, 20])
    scenario.fit(counts, "I=ill").save(tmp_path / "fit.json")
    cut = fe.load_fit(tmp_path / "fit.json").inputs["gamma"].cut(0.05)
    assert cut == pytest.approx(fitted.inputs["gamma"].cut(0.05), rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 3', "upgrade fuzzyepi"),
        ('"kind"', '"sort"', "is not a saved fit"),
        ('"N": 1000.0', '"N": 900', "was changed"),
        ('"until": null', '"until": 9', "was changed"),
        ('"landmarks"', '"marks"', "is damaged .'landmarks' is missing"),
        ('"best": {', '"best": [', "is not the JSON"),
        ("gamma*I", "__import__(I)", "unknown function"),
    ],
)
def test_a_changed_file_is_refused(fitted, tmp_path, old, new, message):
    path = tmp_path / "fit.json"
    fitted.save(path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(fe.InputError, match=f"fit.json: .*{message}"):
        fe.load_fit(path)


def test_a_fit_can_be_sent_to_another_process(fitted):
    cut = fitted.inputs["beta"].cut(0.1)
    assert pickle.loads(pickle.dumps(fitted)).inputs["beta"].cut(0.1) == cut


def test_labels_stay_text(outbreak, counts, tmp_path):
    result = outbreak.fit({"day": counts["day"], "<b>$x^$": counts["ill"]}, "I")
    assert "<b>" not in result._repr_html_()
    result.plot(forecast=result.forecast([0.5])).figure.savefig(tmp_path / "fit.png")


def test_the_command_writes_best_values_and_cuts(cli, outbreak_file, cases_file, fitted):
    outcome = cli("fit", outbreak_file, cases_file, "--observe", "I=ILL", "--json")
    found = json.loads(outcome.out)
    assert (outcome.status, outcome.err) == (0, "")
    assert found["best"] == pytest.approx(fitted.best)
    assert found["cuts"]["beta"][0] == {"alpha": 0, "lower": 0.2, "upper": 5}
    assert [cut["alpha"] for cut in found["cuts"]["gamma"]] == [n / 10 for n in range(11)]
    assert found["r0"]["cuts"][1]["upper"] == pytest.approx(fitted.r0().cut(0.1)[1], rel=1e-6)


def test_the_command_saves_loads_and_forecasts(cli, outbreak_file, cases_file, tmp_path):
    saved, picture = tmp_path / "fit.json", tmp_path / "fit.svg"
    chosen = ("--series", "onsets", "--observe", "new(I)", "--likelihood", "poisson")
    first = cli("fit", outbreak_file, cases_file, *chosen, "--save", saved)
    assert "R0" in first.out and cli("fit", saved).out == first.out
    lines = cli("fit", saved, "--forecast", "-", "--alphas", "0.1").out.splitlines()
    assert (lines[0], len(lines)) == ("time,variable,alpha,lower,upper", 25)
    assert cli("fit", saved, "--plot", picture, "--alphas", "0.1,1").status == 0
    assert "onsets" in picture.read_text("utf-8")
    assert "cannot change a saved fit" in cli("fit", saved, "--until", "5").err


def test_the_command_refuses_before_it_works(cli, outbreak_file, cases_file):
    before = cases_file.read_text()
    for flags, message in [
        ((), "say what the data observe"),
        (("--observe", "I=ill", "--values", cases_file), "--values cannot be used without --each"),
        (("--observe", "I", "--each", "--save", "x.json"), "--save cannot be used with --each"),
        (("--observe", "I=ill", "--csv", cases_file), "already uses this file"),
        (("--observe", "I=ill", "--json", "--forecast", "-"), "both need standard output"),
    ]:
        outcome = cli("fit", outbreak_file, cases_file, *flags)
        assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
    assert cases_file.read_text() == before
