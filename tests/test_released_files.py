"""Files written for or by release 0.1.0 give the numbers that it gave. Never regenerate them."""

import json
from pathlib import Path

import pytest

import fuzzyepi as fe

FOLDER = Path(__file__).parent / "data" / "release-0.1.0"
NUMBERS = json.loads((FOLDER / "numbers.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", [name for name in NUMBERS if name.endswith(".toml")])
def test_a_scenario(name):
    scenario, then = fe.load(FOLDER / name), NUMBERS[name]
    bounds = scenario.envelope([0]).cut(scenario.model.infected[0], 0)
    assert scenario.simulate().values[:, -1] == pytest.approx(then["final"], rel=1e-8)
    assert [end[len(end) // 3] for end in bounds] == pytest.approx(then["cut"], rel=1e-6)
    if then["r0"] is not None:
        assert scenario.analyze().r0 == pytest.approx(then["r0"], rel=1e-10)


def test_a_rule_base():
    base, then = fe.load_rules(FOLDER / "sir.rules"), NUMBERS["sir.rules"]
    assert base(S=6, I=2.5) == pytest.approx(then["outputs"], rel=1e-12)
    assert base.simulate({"S": 9, "I": 1}, 20).values[:, -1] == pytest.approx(then["run"])


@pytest.mark.parametrize("name", ["dated-fit.json", "undated-fit.json"])
def test_a_saved_fit(name):
    fit, then = fe.load_fit(FOLDER / name), NUMBERS[name]
    forecast = fit.forecast([0.05])
    assert fit.best == then["best"]
    assert fit.r0([0.05]).cut(0.05) == pytest.approx(then["r0"], rel=1e-5)
    assert forecast.times.tolist() == then["times"]
    assert forecast.cut(forecast.variables[0], 0.05)[1] == pytest.approx(then["upper"], rel=1e-4)
