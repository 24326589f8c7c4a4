"""Learning and tuning."""

import numpy as np
import pytest

import fuzzyepi as fe


@pytest.mark.parametrize("placement", ["even", "cmeans"])
def test_learning_a_function(placement):
    a, b = np.random.default_rng(0).random((2, 400))
    table = {"a": a, "b": b, "y": np.where(a < 0.01, np.nan, a + b * b)}
    base = fe.RuleBase.learn(table, outputs=["y"], output_terms=15, placement=placement)
    assert len(base.rules) == 25 and not base.check().findings
    assert np.abs(base(a=b, b=a)["y"] - (b + a * a)).mean() < 0.05


def test_learning_from_a_series_and_refining():
    t = np.arange(30)
    series = {"week": t, "I": 1 / (1 + 19 * np.exp(-0.3 * t))}
    rough, refined = (fe.RuleBase.learn(series, refine=rounds) for rounds in (0, 1))
    assert fe.RuleBase.learn({"I": [1, 2, 4, 8]}).inputs["I"].high >= 8
    assert repr(rough) == "<RuleBase I → ΔI: 5 rules>"
    errors = [
        np.abs(base.simulate({"I": 0.05}, 29)["I"] - series["I"]).max() for base in (rough, refined)
    ]
    assert errors[1] < 0.01 and errors[1] < errors[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"t": [0, 1, 3], "I": [1, 2, 3]}, "time goes from 1 to 3"),
        ({"I": [1, 1, 1]}, "'I' is 1 throughout"),
        ({"I": [1, np.nan, 2]}, "complete examples are needed, but the data hold 0"),
        ({"I": [1, 2, 3], "S": [1, 2]}, "of one length"),
        ([], "no data"),
        ("cases.csv", "expected columns by name"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(fe.InputError, match=message):
        fe.RuleBase.learn(data)


def test_tuning_recovers_terms_and_keeps_rules_order_and_coverage():
    def made(peak, value):
        terms = {"low": f"fall(0, {peak})", "mid": f"tri(0, {peak}, 1)", "high": f"rise({peak}, 1)"}
        values = {"p": "constant(1)", "q": f"constant({value})", "r": "constant(4)"}
        rules = [f"if x is {a} then y is {b}" for a, b in zip(terms, "prq", strict=True)]
        return fe.RuleBase({"x": (0, 1, terms)}, {"y": (0, 5, values)}, rules)

    x, start = np.linspace(0, 1, 41), made(0.5, 3)
    tuned = start.tune({"x": x, **made(0.3, 2)(x=x)})
    assert tuned.rules == start.rules
    assert tuned.inputs["x"]["mid"].parameters == pytest.approx((0, 0.3, 1), abs=1e-3)
    assert tuned.outputs["y"]["q"].parameters == pytest.approx((2,), abs=5e-3)
    # These data would put q above r.
    pressed = start.tune({"x": x, **made(0.3, 5)(x=x)})
    assert pressed.outputs["y"]["q"].parameters < pressed.outputs["y"]["r"].parameters
    assert not pressed.check().gaps


def test_tuning_curves_and_linear_terms():
    def made(centre, sd, slope):
        terms = {"a": f"gauss({centre}, {sd})", "b": "sigmoid(0.8, 9)"}
        outputs = {"y": (0, 2, {"p": f"linear({slope}, 0.2)", "q": "linear(0, 1.5)"})}
        return fe.RuleBase(
            {"x": (0, 1, terms)}, outputs, ["if x is a then y is p", "if x is b then y is q"]
        )

    x = np.linspace(0, 1, 41)
    target = made(0.3, 0.15, -1)(x=x)["y"]
    assert made(0.2, 0.2, 0).tune({"x": x, "y": target})(x=x)["y"] == pytest.approx(
        target, abs=5e-3
    )
