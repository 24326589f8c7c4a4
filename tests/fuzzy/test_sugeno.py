import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import fuzzyepi as fe

MEASURES = ["probability", "possibility", "necessity"]
LOAD = fe.tri(25, 35, 45)
unit = st.floats(0, 1)
knots = st.lists(st.integers(0, 20).map(lambda k: k / 20), min_size=6, max_size=6)


def polyline(heights):
    return lambda v: np.interp(v, np.linspace(25, 45, len(heights)), heights)


def si(t):
    return lambda v: 1 / (1 + 9 * np.exp(-np.clip((v - 10) / 50, 0, 1) * t))


@pytest.mark.parametrize(
    ("load", "t", "expected"),
    [
        ((2, 5, 8), 4, 0.1),
        ((25, 35, 45), 1, 0.1662355471793),
        ((25, 35, 45), 4, 0.4591328615989),
        ((25, 35, 45), 10, 0.8637511462851),
        ((70, 80, 90), 4, 0.8584864497582),
    ],
)
def test_reference_values_of_the_si_model(load, t, expected):
    assert fe.sugeno(si(t), fe.tri(*load)).value == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("t", [1, 4, 10])
def test_the_corrected_formula_4_14(t):
    def level_measure(alpha):
        z = np.clip((10 + 50 * math.log(9 * alpha / (1 - alpha)) / t - 35) / 10, -1, 1)
        return 1 - (1 + z) ** 2 / 2 if z <= 0 else (1 - z) ** 2 / 2

    found, levels = fe.sugeno(si(t), LOAD), np.linspace(0.01, 0.99, 99)
    assert found.level_measure(levels) == pytest.approx(list(map(level_measure, levels)), abs=1e-10)
    assert found.value == pytest.approx(
        brentq(lambda a: level_measure(a) - a, 0.01, 0.99), abs=1e-11
    )


def test_where_h_jumps_or_is_flat():
    assert fe.sugeno(lambda x: 0.8 if x < 0.3 else 0.1, (0, 1)).value == pytest.approx(
        0.3, abs=1e-11
    )
    assert fe.sugeno(lambda x: 0.4 if x < 0.7 else 0.1, (0, 1)).value == 0.4
    assert fe.sugeno(lambda x: np.minimum(2 * x, 0.25), (0, 1)).value == 0.25


def test_level_sets_that_are_unions_of_intervals():
    expected = brentq(lambda a: 1 - 2 * math.asin(a) / math.pi - a, 0, 1)
    assert fe.sugeno(lambda x: abs(np.sin(20 * x)), (0, np.pi)).value == pytest.approx(
        expected, 1e-10
    )


def test_the_top_of_a_narrow_peak_counts_under_possibility():
    def peak(x):
        return 0.9 * np.exp(-(((x - 0.31234) / 0.001) ** 2))

    assert fe.sugeno(peak, (0, 1), "possibility").value == pytest.approx(0.9, abs=1e-10)


def test_an_own_measure_of_intervals():
    def squared_length(intervals):
        return sum(high - low for low, high in intervals) ** 2

    found = fe.sugeno(lambda x: abs(2 * x - 1), (0, 1), squared_length)
    assert found.value == pytest.approx((3 - 5**0.5) / 2, abs=1e-10)


@given(unit, st.sampled_from(MEASURES))
def test_a_constant_comes_back(constant, measure):
    assert fe.sugeno(lambda v: constant, LOAD, measure).value == constant


@settings(max_examples=12)
@given(knots, knots, st.sampled_from(MEASURES))
def test_monotone(f, g, measure):
    smaller, larger = (fe.sugeno(polyline(h), LOAD, measure) for h in (f, np.maximum(f, g)))
    assert smaller.value <= larger.value + 1e-10


@settings(max_examples=12)
@given(knots)
def test_against_the_formula_of_each_measure(heights):
    v = np.linspace(25, 45, 200_001)
    f, rho = polyline(heights)(v), LOAD.membership(v)
    value = {m: fe.sugeno(polyline(heights), LOAD, m).value for m in MEASURES}
    assert value["possibility"] == pytest.approx(np.minimum(f, rho).max(), abs=3e-5)
    assert value["necessity"] == pytest.approx(np.maximum(f, 1 - rho).min(), abs=3e-5)
    assert abs(value["probability"] - f @ rho / rho.sum()) <= 0.25 + 1e-4


@given(st.lists(st.tuples(unit, st.floats(0.01, 1)), min_size=1, max_size=6))
def test_a_finite_set_against_every_subset(pairs):
    values, weights = np.array(pairs).T
    subsets = [list(c) for k in range(len(pairs)) for c in combinations(range(len(pairs)), k + 1)]
    expected = max(min(values[c].min(), weights[c].sum() / weights.sum()) for c in subsets)
    assert fe.sugeno(values, weights).value == pytest.approx(expected)
    possible = weights / weights.max()
    assert fe.sugeno(values, possible, "possibility").value == np.minimum(values, possible).max()
    assert fe.sugeno(values, possible, "necessity").value == np.maximum(values, 1 - possible).min()


def test_an_own_measure_of_named_elements():
    marks = {"fever": 0.9, "cough": 0.6, "rash": 0.2}
    assert fe.sugeno(marks, measure=lambda found: (len(found) / 3) ** 2).value == pytest.approx(
        4 / 9
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.1, 0.5, 0.9], None, lambda s: [0, 0.7, 0.3, 1][len(s)]), "not monotone"),
        (
            (np.sin, (0, 1), lambda s: math.sin(2.5 * math.pi * sum(b - a for a, b in s)) ** 2),
            "monotone",
        ),
        (([0.1, 0.5], None, lambda s: len(s) / 4), "1 for the whole"),
        ((lambda x: 2 * x, (0, 1)), r"values in \[0, 1\]"),
        (([0.5, 0.2], [0.5, 0.5], "possibility"), "highest possibility must be 1"),
        (([0.5, 0.2], [1]), "a weight for each"),
        ((np.sin, (0, 1), "posibility"), "did you mean 'possibility'"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(fe.InputError, match=message):
        fe.sugeno(*arguments)


def test_the_picture_marks_the_fixed_point():
    found = fe.sugeno(si(4), LOAD)
    assert found.plot().lines[-1].get_xydata().tolist() == [[found.value, found.value]]
