"""Calling a base: shapes of values, gaps, ranges and threads."""

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe


def gappy(**settings):
    return fe.RuleBase(
        {"x": (0, 10, {"left": "tri(-2, 0, 4)", "right": "tri(6, 10, 12)"})},
        {"y": (0, 4, {"one": "tri(0, 1, 2)", "three": "tri(2, 3, 4)"})},
        ["if x is left then y is one", "if x is right then y is three"],
        **settings,
    )


def test_numbers_arrays_and_tables_agree(data):
    grid = fe.load_rules(data / "grid25.fll")
    a, b = np.linspace(0, 1, 4)[:, None], np.linspace(0, 1, 3)
    found = grid(a=a, b=b)["z"]
    assert found.shape == (4, 3)
    assert grid(a=1 / 3, b=0.5) == {"z": found[1, 1]}
    assert type(grid(a=0, b=0)["z"]) is float
    assert list(grid(pd.DataFrame({"b": b, "note": "ignored"}), a=1)["z"]) == list(found[3])
    assert grid(a=[], b=[])["z"].shape == (0,)


def test_threads_change_nothing(data):
    grid, (a, b) = fe.load_rules(data / "grid25.fll"), np.random.default_rng(0).random((2, 70_001))
    try:
        found = [fe.set_threads(count) or grid(a=a, b=b)["z"] for count in (1, 3)]
    finally:
        fe.set_threads(None)
    assert np.array_equal(*found)
    assert found[0][-1] == grid(a=a[-1], b=b[-1])["z"]


@pytest.mark.parametrize(
    ("settings", "policy", "expected", "fate"),
    [
        ({}, "warn", [np.nan, 1, np.nan, 3], "y is NaN"),
        ({"default": -1}, "warn", [-1, 1, -1, 3], "y takes its default, -1"),
        ({}, "hold", [np.nan, 1, 1, 3], "y keeps its previous value"),
        ({"hold": True, "default": 0}, "warn", [0, 1, 1, 3], "y keeps its previous value"),
    ],
)
def test_a_gap_gives_one_warning_and_leaves_other_rows_alone(settings, policy, expected, fate):
    with pytest.warns(
        fe.FuzzyEpiWarning, match=rf"at x = 5 \(the first of 2 in 4 rows\), so {fate}"
    ) as seen:
        found = gappy(**settings).using(gap=policy)(x=[5, 1, 4.5, 9])["y"]
    assert len(seen) == 1
    np.testing.assert_allclose(found, expected)


def test_missing_values_never_take_the_default():
    with pytest.warns(fe.FuzzyEpiWarning, match="missing or infinite at x = nan"):
        found = gappy(default=0)(x=np.ma.array([1, 1, np.inf], mask=[1, 0, 0]))["y"]
    np.testing.assert_allclose(found, [np.nan, 1, np.nan])


def test_out_of_range(growth):
    with pytest.warns(fe.FuzzyEpiWarning, match=r"x = 11 is outside its range \[0, 10\]"):
        assert gappy().explain(x=11).fired[0].strength == 0.5
    assert growth.using(outside="clip")(I=-3) == growth(I=0)
    with pytest.raises(fe.InputError, match="x = 11 is outside"):
        gappy().using(outside="error")(x=11)
    with pytest.raises(fe.ComputationError, match="no rule fires at x = 5"):
        gappy().using(gap="error")(x=5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda base: base(i=0.3), "no input 'i'; did you mean 'I'"),
        (lambda base: base(), "no value for I"),
        (lambda base: base(0.3), "expected values by name"),
        (lambda base: base(I="many"), "'I' must be numbers"),
        (lambda base: base(I=1j), "'I' must be numbers"),
        (lambda base: base(I="tri(0, 0.1)"), "I: expected tri.low, peak, high."),
        (lambda base: base.using(sampled=1), "sampled must be a whole number from 2"),
        (lambda base: base.using(gap="skip"), "expected one of warn, hold, error"),
        (lambda base: base.using(sample=3), "did you mean 'sampled'"),
        (lambda base: base.explain(I=[0.1, 0.2]), "one finite number"),
    ],
)
def test_bad_calls(growth, call, message):
    with pytest.raises(fe.InputError, match=message):
        call(growth)
