"""Checking, explaining and drawing."""

import numpy as np
import pytest

import fuzzyepi as fe

SIDES = {"left": "trap(0, 0, 1, 3)", "right": "tri(6, 10, 10)", "far": "tri(11, 12, 13)"}


def test_check_finds_each_kind_of_fault():
    base = fe.RuleBase(
        {"a": (0, 10, SIDES), "b": (0, 1, {"low": "fall(0, 0.5)", "spare": "rise(0, 1)"})},
        {"y": (0, 1, {"no": "tri(0, 0, 1)", "yes": "tri(0, 1, 1)", "off": "tri(1, 2, 3)"})},
        [
            "if a is left and b is low then y is no",
            "if b is low and a is left then y is yes",
            "again: if a is left and b is low then y is no",
            "if a is right then y is yes",
            "if a is far then y is off",
            "if a is left and a is right and b is low then y is no",
            "if a is not left then y is no with 0",
        ],
    )
    report = base.check()
    (gap,) = report.gaps
    assert gap.exact and gap.share == pytest.approx(1 - 0.3 * 0.5 - 0.4)
    with pytest.warns(fe.FuzzyEpiWarning, match="no rule fires"):
        assert np.isnan(base(gap.example)["y"])
    assert [one.rules for one in report.of_kind("conflict")] == [("R1", "R2", "again")]
    assert [one.rules for one in report.of_kind("duplicate")] == [("R1", "again")]
    assert [one.rules for one in report.of_kind("cannot fire")] == [("R5",), ("R6",), ("R7",)]
    assert [one.message for one in report.of_kind("unused term")] == ["no rule uses 'spare' of b"]
    assert "'off' of y lies outside" in report.of_kind("no area")[0].message


def test_check_sees_a_gap_of_one_point_and_passes_a_sound_base(growth, data):
    (gap,) = growth.check().gaps
    assert (gap.share, gap.example) == (0, {"I": 1})
    assert not fe.load_rules(data / "grid25.fll").check().findings


def test_a_gap_is_estimated_where_boxes_cannot_tell():
    inputs = {name: (0, 1, {"high": "rise(0, 1)"}) for name in "ab"}
    rule = "if a is high and b is high then y is p"
    base = fe.RuleBase(inputs, {"y": (0, 1, ["p", "q"])}, rule, conjunction="bounded_difference")
    (gap,) = base.check().gaps
    assert not gap.exact and gap.share == pytest.approx(0.5, abs=2e-3)


def test_explain_and_its_picture(growth):
    found = growth.explain(I=0.4)
    assert [rule[:2] for rule in found.fired] == [
        ("R2", pytest.approx(0.6)),
        ("R1", pytest.approx(0.25)),
    ]
    assert found.outputs == growth(I=0.4)
    axes = found.plot()
    assert axes.shape == (3, 2)
    x, y = axes[-1, -1].collections[0].get_paths()[0].vertices.T
    cross = x[:-1] * y[1:] - x[1:] * y[:-1]  # the centroid of the polygon that is drawn
    assert (x[:-1] + x[1:]) @ cross / (3 * cross.sum()) == pytest.approx(
        found.outputs["ΔI"], abs=1e-6
    )


@pytest.mark.parametrize("name", ["risco.fis", "ward.fcl"])
def test_pictures_have_a_panel_for_each_variable(samples, name):
    base = fe.load_rules(samples / name)
    assert [ax.get_xlabel() for ax in base.plot()] == [*base.inputs, *base.outputs]
    first, second = base.inputs
    assert [ax.get_ylabel() for ax in base.plot_response()] == [second] * 2
    (curve, *_), at = base.plot_response(first, {second: 0.5})[0].lines, {second: 0.5}
    x, y = curve.get_xydata()[300]
    assert y == next(iter(base({first: x} | at).values()))
    with pytest.raises(fe.InputError, match="not fixed"):
        base.plot_response([second], at)


def test_names_stay_text_in_html_and_pictures():
    base = fe.RuleBase(
        {"<b>$x^$": (0, 1, ["_a", "$\\b$"])},
        {"y": (0, 1, ["p", "q"])},
        'if "<b>$x^$" is _a then y is p',
    )
    found = base.explain({"<b>$x^$": 0.2})
    for shown in (base, found, base.check()):
        assert "&lt;b&gt;" in shown._repr_html_() and "<b>" not in shown._repr_html_()
    for axes in (base.plot(), found.plot()):
        axes.flat[0].figure.canvas.draw()
