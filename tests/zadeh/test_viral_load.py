import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import fuzzyepi as fe

STANDARD = {"v_min": 10, "v_sat": 60, "v_max": 100, "gamma_0": 0.2}
SIS = fe.Model(infected=["I"], infections=["S -> I: beta_v*S*I/N"], flows=["I -> S: gamma_v*I"])


def sis(population=1, **load):
    start = {"S": "N - I", "I": "N/10"}
    viral_load = fe.ViralLoad(**STANDARD | {"load": fe.tri(25, 35, 45)} | load)
    return fe.Scenario(SIS, {"N": population}, start, [0, 2, 10, 40], viral_load=viral_load)


def test_the_standard_rates():
    load = sis().viral_load
    assert load.beta([0, 10, 35, 60, 100]) == pytest.approx([0, 0, 0.5, 1, 1])
    assert load.gamma([0, 50, 100]) == pytest.approx([1, 0.6, 0.2])
    assert load.threshold_index == 4.5


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ("tri(2, 5, 10)", "weak"),
        ("gauss(35, 5)", "medium"),
        (80, "strong"),
        ("tri(5, 20, 30)", "straddling v_min"),
        ("trap(5, 20, 30, 70)", "straddling v_min and v_sat"),
    ],
)
def test_classes(load, expected):
    assert fe.ViralLoad(load=load, **STANDARD).classification == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v_min": 60}, "v_min: must be below v_sat"),
        ({"load": fe.tri(80, 90, 101)}, r"load: runs from 80 to 101"),
        ({"load": "gauss(5, 2)"}, r"must lie within \[0, v_max\]"),
        ({"gamma_0": 0}, "gamma_0: must be above 0 and at most 1"),
        ({"gamma_0": 1.1}, "gamma_0: must be above 0 and at most 1"),
        ({"gamma_0": None}, "gamma_0"),
        ({"v_sat": 200}, "v_sat: must be at most v_max"),
        ({"v_min": None}, "v_min: missing"),
        ({"v_min": "tri(1, 2, 3)"}, "v_min: expected a crisp number"),
        ({"beta_v": "v/vmax"}, "unknown name 'vmax'"),
    ],
)
def test_bad_loads_are_explained(change, message):
    with pytest.raises(fe.InputError, match=message):
        sis(**change)


def test_the_profile_of_sis(cli, tmp_path):
    profile = sis().load_profile()
    assert profile.bifurcation_loads == pytest.approx([300 / 7], abs=1e-10)
    assert profile.endemic_level([20, 50, 80]) == pytest.approx([0, 1 - 0.6 / 0.8, 1 - 0.36])
    out = cli("load-profile", "viral-sis", "--json", "--plot", tmp_path / "a.png").out
    assert json.loads(out)["bifurcation_loads"] == pytest.approx([300 / 7])


def test_own_rates_that_are_not_monotone():
    scenario = sis(load="tri(0.1, 0.4, 2)", beta_v="3*v/(1 + v)", gamma_v="0.25 + v")
    r0 = scenario.r0()
    assert r0.cut(0)[1] == pytest.approx(4 / 3, abs=1e-12)
    assert r0.k == pytest.approx(3 / 4)
    assert scenario.load_profile().bifurcation_loads == pytest.approx(
        sorted(np.roots([1, -1.75, 0.25]))
    )


@pytest.mark.parametrize(
    ("load", "sugeno", "central", "highest"),
    [
        ("tri(2, 5, 8)", 0, 0, 0),
        ("tri(25, 35, 45)", 1.005617268456, 0.694444444444, 1.09375),
        ("tri(30, 40, 50)", 1.213203435596, 0.882352941176, 1.333333333333),
        ("tri(70, 80, 90)", 3.042476415071, 2.777777777778, 3.571428571429),
        ("35", 0.694444444444, 0.694444444444, 0.694444444444),
    ],
)
def test_reference_values_of_r0(cli, load, sugeno, central, highest):
    found = json.loads(cli("r0", "viral-sis", "--set", f"v={load}", "--json").out)
    got = found["sugeno"], found["central"], found["cuts"][0]["upper"], found["k"]
    assert got == pytest.approx((sugeno, central, highest, 0.2), abs=1e-10)


def test_the_summary_says_that_the_average_patient_hides_a_risk(cli):
    summary = " ".join(cli("r0", "viral-sis").out.split())
    assert all(part in summary for part in ("0.6944 at the central", "1.006", "hides a risk"))


def test_a_given_k():
    v = np.linspace(25, 45, 2_000_001)
    scaled = 0.5 * (v - 10) / 50 / (1 - 0.008 * v)
    expected = np.minimum(scaled, fe.tri(25, 35, 45).membership(v)).max() / 0.5
    assert sis().r0(k=0.5).sugeno == pytest.approx(expected, abs=1e-6)
    with pytest.raises(fe.InputError, match=r"give k at most 0\.914"):
        _ = sis().r0(k=1).sugeno


def test_si_has_only_a_threshold_index(cli):
    status, out, err = cli("r0", "viral-si", "--json")
    assert (status, json.loads(out)["threshold_index"]) == (0, 4.5)
    assert "R0 is unbounded" in err


@pytest.mark.parametrize(
    ("load", "time", "sugeno", "mean"),
    [
        ("tri(2, 5, 8)", 4, 0.1, 0.1),
        ("tri(25, 35, 45)", 1, 0.1662355471793, 0.1551289893900),
        ("tri(25, 35, 45)", 4, 0.4591328615989, 0.4520988813489),
        ("tri(25, 35, 45)", 10, 0.8637511462851, 0.9263459054054),
        ("tri(70, 80, 90)", 4, 0.8584864497582, 0.8584864497582),
        ("35", 4, 0.4508530603793, 0.4508530603793),
    ],
)
def test_reference_values_of_the_expectation(cli, load, time, sugeno, mean):
    out = cli("expect", "viral-si", "--set", f"v={load}", "--csv", "-").out
    assert out.startswith("time,variable,sugeno,mean\n")
    row = pd.read_csv(io.StringIO(out)).set_index(["time", "variable"]).loc[time, "I"]
    assert list(row) == pytest.approx([sugeno, mean], abs=1e-9)


@pytest.mark.parametrize("measure", ["probability", "possibility", "necessity"])
def test_a_straddling_load_against_the_closed_form(measure):
    load = fe.trap(2, 30, 50, 90)
    scenario = sis(load=load)

    def infected(v):
        beta, gamma = scenario.viral_load.beta(v), scenario.viral_load.gamma(v)
        grown = 10 * np.sinc(10j * (beta - gamma) / 2 / np.pi).real * np.exp(5 * (beta - gamma))
        return 0.1 * np.exp(10 * (beta - gamma)) / (1 + 0.1 * beta * grown)

    found = scenario.expect("I", measure=measure)
    assert found.sugeno["I"][2] == pytest.approx(fe.sugeno(infected, load, measure).value, abs=1e-8)
    mean = quad(lambda v: infected(v) * load.membership(v), 2, 90, points=[10, 30, 50, 60])[0] / 54
    assert found.mean["I"][2] == pytest.approx(mean, abs=1e-9)
    assert found.integral("I", 10).value == found.sugeno["I"][2]


def test_counts_are_scaled_by_their_population():
    shares, counts = sis().expect(), sis(population=5e6).expect()
    np.testing.assert_allclose(counts.sugeno.values, 5e6 * shares.sugeno.values, rtol=1e-7)
    assert counts.populations == {"S": 5e6, "I": 5e6}
    assert "divided by their population" in " ".join(str(counts).split())
    assert "divided" not in str(shares)
    with pytest.raises(fe.InputError, match="larger population"):
        sis(population=100).expect(population=10)


def test_another_input_can_be_averaged_over(cli, tmp_path):
    assert "name one of beta, gamma, I" in cli("expect", "sir").err
    status, _, err = cli(
        "expect", "sir", "--over", "beta", "--variables", "I", "--plot", tmp_path / "a.png"
    )
    assert status == 0
    assert "Held at the middle of their cores: gamma, I" in err


def test_a_load_drives_envelopes():
    lower, upper = sis().envelope([0]).cut("I", 0)
    np.testing.assert_allclose(lower, sis(load=25).simulate()["I"], rtol=1e-7)
    np.testing.assert_allclose(upper, sis(load=45).simulate()["I"], rtol=1e-7)


def test_results_can_be_sent_to_other_processes():
    scenario = sis()
    r0 = scenario.r0()
    expected = r0.sugeno, scenario.peak("I").cut(0.25), scenario.expect().sugeno["I"][2]
    r0, peak, expectation = pickle.loads(pickle.dumps([r0, scenario.peak("I"), scenario.expect()]))
    assert (r0.sugeno, peak.cut(0.25), expectation.integral("I", 10).value) == expected
