"""Relative changes, inputs that follow time, and continuous envelopes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fuzzyepi as fe

EVERYWHERE = {"all": "points((0, 1))"}


def linear(inputs, **outputs):
    """Each output is a linear function of the inputs; `_` in its name stands for `/`."""
    terms = {
        name.replace("_", "/"): (-1, 1, {"f": f"linear{row}"}) for name, row in outputs.items()
    }
    rule = f"if {inputs[0]} is all then " + " and ".join(f'"{name}" is f' for name in terms)
    return fe.RuleBase(dict.fromkeys(inputs, (-100, 100, EVERYWHERE)), terms, [rule])


FED = linear(["x", "rain"], dx=(0, 1, 0))  # x adds up the rain


@pytest.mark.parametrize(
    "name", ["ΔX/X", "dX / X", "(ΔX)/X", "(1/X) dX/dt", "(1/X)·ΔX", "deltaX/X"]
)
def test_a_relative_change_is_logistic_growth(name):
    base = fe.RuleBase(
        {"X": (0, 2, EVERYWHERE)},
        {name: (-1, 1, {"f": "linear(-0.5, 0.5)"})},
        [f'if X is all then "{name}" is f'],
    )
    x, k = [0.01], np.arange(21)
    for _ in k[1:]:
        x.append(x[-1] * (1 + 0.5 * (1 - x[-1])))
    assert base.simulate({"X": 0.01}, 20)["X"] == pytest.approx(x, rel=1e-13)
    flow = base.simulate({"X": 1e-30}, 20, continuous=True)["X"]
    assert flow == pytest.approx(1 / (1 + 1e30 * np.exp(-0.5 * k)), rel=1e-9, abs=0)
    assert not base.simulate({"X": 0}, 20, continuous=True)["X"].any()
    found = [(round(each.state["X"], 9), each.stability) for each in base.equilibria()]
    assert found == [(0, "unstable"), (1, "stable")]


def test_predator_and_prey_keep_the_invariant_of_lotka_and_volterra():
    base = linear("xy", dx_x=(0, -0.1, 0.4), dy_y=(0.05, 0, -0.3))
    run = base.simulate({"x": 9, "y": 2}, 100, continuous=True)
    x, y = run["x"], run["y"]
    assert np.ptp(0.05 * x - 0.3 * np.log(x) + 0.1 * y - 0.4 * np.log(y)) < 1e-9 < np.ptp(x)


def test_other_names_are_paired_as_relative_or_absolute():
    base = linear("x", growth=(0, 0.5))
    assert list(base.simulate({"x": 4}, 2, changes={"dx/x": "growth"})["x"]) == [4, 6, 9]
    assert list(base.simulate({"x": 4}, 2, changes={"x": "growth"})["x"]) == [4, 4.5, 5]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("di", "I stays as it starts; call it ΔI or dI"),
        ("Δi_i", "I stays as it starts"),
        ("ΔR", "declare the input 'R', or remove the output"),
        ("╬öI", "lost its Δ"),
        ("dS_S", "S has another change"),
    ],
)
def test_an_unpaired_change_is_warned_of_and_found_by_check(output, message):
    base = linear("SI", dS=(0, 0, -1), **{output: (0, 0, 1)})
    with pytest.warns(fe.FuzzyEpiWarning, match=message):
        base.simulate({"S": 9, "I": 1}, 2)
    assert message in base.check().of_kind("unpaired change")[0].message


def test_outputs_that_only_begin_with_d_are_left_alone():
    assert not linear("SI", dS=(0, 0, -1), dose=(0, 0, 1)).check().of_kind("unpaired change")
    assert not linear(["e", "de"], Δu=(1, 1, 0)).check().of_kind("unpaired change")


def test_an_input_that_follows_a_formula():
    start, t = {"x": 0, "rain": "a*cos(2*pi*t/6)", "a": 2}, 0.5 * np.arange(25)
    rain = 2 * np.cos(2 * np.pi * t / 6)
    run = FED.simulate(start, 24, dt=0.5, derived={"twice": "2*rain"})
    assert run.variables == ("x", "rain", "twice") and run["twice"] == pytest.approx(2 * rain)
    assert run["x"] == pytest.approx(np.cumsum(rain) - rain)
    assert [len(ax.lines) for ax in run.plot().figure.axes] == [2, 1]
    flow = FED.simulate(start, 24, dt=0.5, continuous=True)
    assert flow["x"] == pytest.approx(12 / np.pi * np.sin(2 * np.pi * t / 6), abs=1e-9)


def test_a_short_pulse_is_not_stepped_over():
    start = {"x": 0, "rain": "50*step(t - 3.3)*step(3.301 - t)"}
    assert FED.simulate(start, 6, continuous=True)["x"][3:5] == pytest.approx([0, 0.05], abs=1e-9)


@given(
    st.lists(st.integers(-9, 9), min_size=2, max_size=5),
    st.sampled_from([0.3, 1, 2.5]),
    st.sampled_from(["linear", "hold"]),
)
def test_a_repeating_series_adds_up_to_its_area(values, gap, between):
    times, period = gap * np.arange(len(values)), gap * len(values)
    series = {"rain": {"times": times, "values": values, "repeat": period, "between": between}}
    flow = FED.using(outside="clip").simulate(
        {"x": 1}, 3, dt=period, continuous=True, series=series
    )
    assert flow["x"] == pytest.approx(1 + np.mean(values) * np.arange(4), abs=1e-8)
    run = FED.using(outside="clip").simulate({"x": 1}, 12, dt=gap, series=series)
    assert run["rain"] == pytest.approx(np.resize(values, 13), abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "month,rain,heat\n1,2,20\n2,-4.5,21\n3,8,22\n",
        "Clima\nano;heat;Rain\n2020;20;2\n2021;21;-4,5\n2022;22;8\n",
        "date,rain\n2024-01-01,2\n2024-01-02,-4.5\n2024-01-03,8\n",
        "mm\n2\n-4.5\n8\n",
    ],
)
def test_a_series_from_any_table_starts_at_its_first_row(tmp_path, text):
    (path := tmp_path / "w.csv").write_text(text)
    for series in (path, {"rain": str(path)}, {"rain": {"file": path, "outside": "hold"}}):
        assert list(FED.simulate({"x": 0}, 2, series=series)["rain"]) == [2, -4.5, 8]


def test_series_from_python_and_in_formulas():
    frame = pd.DataFrame({"t": [0, 2], "rain": [1.0, 3.0]})
    for series in (frame, {"rain": [1, 2, 3]}, {"rain": frame.set_index("t")["rain"]}):
        assert list(FED.simulate({"x": 0}, 2, series=series)["x"]) == [0, 1, 3]
    assert list(FED.simulate({"x": 0, "rain": "2*mm"}, 2, series={"mm": [1, 2, 3]})["x"]) == [
        0,
        2,
        6,
    ]
    gappy = pd.DataFrame({"t": [0, 1, 2], "rain": [1, None, 3]})
    with pytest.warns(fe.FuzzyEpiWarning, match="has no value at .* 1; its neighbours"):
        assert FED.simulate({"x": 0}, 2, series=gappy)["rain"][1] == 2


@pytest.mark.parametrize(
    ("start", "series", "message"),
    [
        ({}, {"rain": [1, 2]}, "goes from t = 0 to 1, but the run needs 0 to 3; .*repeat"),
        ({}, {"rain": {"values": [1, 2, 3], "repeat": 1}}, "repeat must .* span all the times"),
        ({}, {"rain": {"values": [1, 2], "times": [1, 0]}}, "times must rise"),
        ({}, {"rain": {"values": [1, 2], "repet": 2}}, "did you mean 'repeat'"),
        ({}, {"rain": {"values": ["a"]}}, "expected finite numbers for values"),
        ({}, {"rian": [1, 2, 3, 4]}, "did you mean 'rain'"),
        ({"rain": 1}, {"rain": [1, 2, 3, 4]}, "both a value and a series"),
        ({"rain": [1, 2, 3, 4]}, None, "write series="),
        ({"rain": 1, "x": "t"}, None, "x is a state"),
        ({"rain": "x*t"}, None, "cannot use the state x"),
        ({"rain": "tri(0, t, 9)"}, None, "a fuzzy number cannot follow time"),
        ({"rain": "tri(0, 1, 9)"}, None, "ask for the envelope"),
    ],
)
def test_bad_seasons(start, series, message):
    with pytest.raises(fe.InputError, match=message):
        FED.simulate({"x": 0} | start, 3, series=series)


def test_a_continuous_run_with_kinks_against_scipy():
    base, k = fe.load_rules("sirs-complete"), np.arange(31)

    def slopes(_, state):
        changes = base(S=state[0], I=state[1])
        return changes["ΔS"], changes["ΔI/I"] * state[1]

    expected = solve_ivp(slopes, (0, 30), [9, 1], t_eval=k, rtol=1e-11, atol=1e-12).y
    assert base.simulate({"S": 9, "I": 1}, 30, continuous=True).values == pytest.approx(
        expected, abs=1e-6
    )


def test_a_change_that_jumps_both_ways_is_an_error():
    sides = {"left": "trap(0, 0, 0.5, 0.5)", "right": "trap(0.5, 0.5, 1, 1)"}
    rules = ["if x is left then dx is up", "if x is right then dx is down"]
    base = fe.RuleBase(
        {"x": (0, 1, sides)},
        {"dx": (-1, 1, {"up": "constant(0.1)", "down": "constant(-0.2)"})},
        rules,
    )
    with pytest.raises(fe.ComputationError, match=r"stuck at step 3(\.0\d*)?, where x = 0\.5"):
        base.simulate({"x": 0.2}, 9, continuous=True)


def test_a_continuous_envelope_against_its_closed_form():
    base, k = linear(["x", "r"], dx_x=(0, 1, 0)), np.arange(9)
    start = {"x": "tri(1, 2, 4)", "r": "a*cos(t)", "a": fe.tri(-0.5, 0.1, 0.3)}
    envelope = base.envelope(start, 8, alphas=[0, 0.5], continuous=True)
    for alpha in (0, 0.5):
        corners = itertools.product(fe.tri(1, 2, 4).cut(alpha), start["a"].cut(alpha))
        runs = np.array([x * np.exp(a * np.sin(k)) for x, a in corners])
        assert np.array(envelope.cut("x", alpha)) == pytest.approx(
            np.array([runs.min(0), runs.max(0)]), rel=1e-8
        )


def test_a_continuous_envelope_finds_inner_extremes_and_reports_gaps():
    base, start = fe.load_rules("sir-complete"), {"S": "10 - I", "I": fe.tri(0.2, 1, 4)}
    lower, upper = base.envelope(start, 20, alphas=[0], continuous=True).cut("I", 0)
    runs = [
        base.simulate({"S": 10 - i, "I": i}, 20, continuous=True)["I"]
        for i in np.linspace(0.2, 4, 150)
    ]
    assert (lower <= np.min(runs, 0) + 1e-6).all() and (upper >= np.max(runs, 0) - 1e-6).all()
    assert upper == pytest.approx(np.max(runs, 0), abs=5e-3)
    gappy = fe.RuleBase(
        {"x": (0, 1, {"a": "rise(0.5, 0.6)"})},
        {"dx": (-1, 0, {"f": "constant(-0.1)"})},
        "if x is a then dx is f",
    )
    with pytest.raises(
        fe.ComputationError, match=r"no rule fires at step 1\.5\d*, where x = 0\.5,"
    ):
        gappy.envelope({"x": "tri(0.65, 0.9, 1)"}, 3, continuous=True)


@pytest.mark.parametrize(("seed", "states"), [(4, "xy"), (8, "xyz")])
def test_a_line_at_rest_along_a_kink_is_not_listed_point_by_point(seed, states):
    random, terms = np.random.default_rng(seed), ["a", "b", "c"]
    rules = [
        f"if {' and '.join(map('{} is {}'.format, states, cell))} then "
        + " and ".join(f"d{name} is {random.choice(terms)}" for name in states)
        for cell in itertools.product(terms, repeat=len(states))
    ]
    changes = {"a": "tri(-0.2, -0.1, 0)", "b": "tri(-0.1, 0, 0.1)", "c": "tri(0, 0.1, 0.2)"}
    outputs = {f"d{name}": (-0.2, 0.2, changes) for name in states}
    base = fe.RuleBase(dict.fromkeys(states, (0, 1, terms)), outputs, rules)
    found = base.equilibria()
    assert sum(each.stability == "not isolated" for each in found) == 5 and len(found) < 9
    assert all(np.abs(list(base(each.state).values())).max() < 1e-10 for each in found)
