"""The band for new observations. Its coverage over many outbreaks is in the benchmarks."""

import numpy as np
import pytest
from scipy import stats

import fuzzyepi as fe

TIMES = np.arange(1.0, 13)
LINE = fe.Scenario(
    fe.Model(equations={"x": "a"}), {"a": "interval(-50, 50)"}, {"x": "interval(1, 900)"}, [0, 20]
)


def test_it_is_the_textbook_interval_for_a_straight_line():
    seen = 100 + 3 * TIMES + np.random.default_rng(0).normal(0, 4, 12)
    fit = LINE.fit({"t": TIMES, "x": seen}, "x")
    band = fit.prediction(fit.forecast([0.05]))
    (slope, level), (squares,), *_ = np.polyfit(TIMES, seen, 1, full=True)
    leverage = 1 / 12 + (band.times - TIMES.mean()) ** 2 / (12 * TIMES.var())
    for alpha in (0.05, 0.3):
        reach = stats.t.isf(alpha / 2, 10) * np.sqrt(squares / 10 * (1 + leverage))
        middle = level + slope * band.times
        assert np.array(band.cut("x", alpha)) == pytest.approx(
            np.array([middle - reach, middle + reach]), rel=1e-5
        )


@pytest.mark.parametrize("likelihood", ["poisson", "negative-binomial"])
def test_it_holds_95_per_cent_of_counts(likelihood):
    times = np.arange(1, 401) / 20
    means = 8 + 20 * times
    law = stats.poisson(means) if likelihood == "poisson" else stats.nbinom(5, 5 / (5 + means))
    fit = LINE.fit({"t": times, "x": law.rvs(random_state=1)}, "x", likelihood=likelihood)
    forecast = fit.forecast([0.05])
    lower, upper = (end[1:] for end in fit.prediction(forecast).cut("x", 0.05))
    assert np.mean(law.cdf(upper) - law.cdf(np.ceil(lower) - 1)) == pytest.approx(0.95, abs=0.015)
    inner = [end[1:] for end in forecast.cut("x", 0.05)]
    assert np.all((lower <= inner[0]) & (inner[1] <= upper))


def test_its_table_and_picture(cli, fitted, tmp_path):
    fitted.save(tmp_path / "fit.json")
    rows = cli("fit", tmp_path / "fit.json", "--prediction", "-", "--alphas", "0,0.05").out.split()
    band = fitted.prediction(forecast := fitted.forecast([0.05]))
    assert (rows[0], len(rows)) == ("time,variable,alpha,lower,upper", 26)
    assert float(rows[-1].split(",")[-1]) == pytest.approx(band.cut("I", 0.05)[1][-1], rel=1e-5)
    assert fitted.plot(forecast=forecast).lines[-1].get_ydata() == pytest.approx(
        band.cut("I", 0.05)[1]
    )
    assert "new observations" in str(band) and band.to_dict()["cuts"]["I"][0]["alpha"] == 0.05
    with pytest.raises(fe.InputError, match="any observation is possible"):
        band.cut("I", 0)
    with pytest.raises(fe.InputError, match="expected this fit's forecast"):
        fitted.prediction([0.05])
