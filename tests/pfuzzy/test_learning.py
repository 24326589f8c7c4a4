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


def logistic(start, rate=0.3, steps=30):
    return {"I": 1 / (1 + (1 / start - 1) * np.exp(-rate * np.arange(steps)))}


def is_readable(variable):
    peaks = sorted(shape.parameters[1] for _, shape in variable.terms)
    x = np.linspace(peaks[0], peaks[-1], 101)
    whole = np.allclose(sum(shape(x) for _, shape in variable.terms), 1)
    return whole and np.diff(peaks).max() < 5.1 * np.diff(peaks).min()


def test_tuning_again_and_again_keeps_a_partition():
    base = fe.load_rules("sir")  # whose terms are slivers
    data = fe.load("rulebases/classical/sir.toml").simulate()
    assert not any(map(is_readable, (base.inputs["I"], base.outputs["ΔS"])))
    for _ in range(2):
        base = base.tune(data, partition=True)
        assert all(map(is_readable, (*base.inputs.values(), *base.outputs.values())))
    assert base.rules == fe.load_rules("sir").rules
    assert all(
        (shape.parameters[1] < 0) == ("Negativa" in name)
        for name, shape in base.outputs["ΔI"].terms
    )


@pytest.mark.parametrize("placement", ["even", "cmeans"])
def test_learning_a_relative_change_as_a_partition(placement):
    runs = [logistic(start) for start in (0.01, 0.2, 0.7)]
    base = fe.RuleBase.learn(runs, ["I"], ["ΔI/I"], placement=placement, refine=1, partition=True)
    assert is_readable(base.inputs["I"]) and is_readable(base.outputs["ΔI/I"])
    assert not base.check().findings and not base.simulate({"I": 0}, 9)["I"].any()
    assert base.simulate({"I": 0.05}, 29)["I"] == pytest.approx(logistic(0.05)["I"], abs=0.03)


def test_the_error_on_unseen_runs_is_that_of_simulating_them():
    other = logistic(0.4, rate=0.2)
    base = fe.RuleBase.learn(logistic(0.02), holdout=other)
    errors = np.abs(base.simulate({"I": 0.4}, 29)["I"] - other["I"]) / base.inputs["I"].high
    assert base.distances["unseen"] == (
        pytest.approx(errors.max()),
        pytest.approx(errors.mean()),
        0,
        "runs",
    )
    assert f"not fitted, the distance from the runs is at most {errors.max():.2%}" in str(base)
    tuned = base.tune(logistic(0.02))
    assert list(tuned.distances) == ["before", "fitted"] and "not fitted" not in str(tuned)
    assert tuned.distances["before"] == base.distances["fitted"]


def test_a_share_that_is_held_out_is_not_fitted():
    run, x = logistic(0.02), np.linspace(0, 1, 40)
    early = fe.RuleBase.learn(run, holdout=0.5)
    assert early == fe.RuleBase.learn({"I": run["I"][:15]})
    assert early.distances["unseen"].uncovered > 0.5  # it knows nothing of the later states
    runs = [logistic(start) for start in (0.01, 0.1, 0.3, 0.6)]
    some = fe.RuleBase.learn(runs, holdout=0.25)
    assert sum(some == fe.RuleBase.learn(runs[:k] + runs[k + 1 :]) for k in range(4)) == 1
    function = fe.RuleBase.learn({"x": x, "y": x * x}, outputs="y", holdout=0.25)
    assert "from 30 examples" in str(function) and function.distances["unseen"].largest < 0.1
    with pytest.raises(fe.InputError, match="a share between 0 and 1, found 25"):
        fe.RuleBase.learn(run, holdout=25)
    with pytest.raises(fe.InputError, match="holdout: the data have no column 'I'"):
        fe.RuleBase.learn(run, holdout={"S": x})


def test_a_fuzzy_start_is_tried_from_within():
    scenario = fe.load("rulebases/classical/si.toml").with_values(I="tri(0.02, 0.1, 0.5)")
    base = fe.RuleBase.learn(scenario, ["I"])
    runs = (logistic(start, 0.5, 21)["I"] for start in np.linspace(0.02, 0.5, 200))
    worst = max(np.abs(base.simulate({"I": run[0]}, 20)["I"] - run).max() for run in runs)
    assert worst / 3 < base.distances["unseen"].largest * base.inputs["I"].high <= worst


def test_whole_runs_are_fitted_under_a_season():
    def made(value):
        values = {"down": "constant(-0.1)", "up": f"constant({value})"}
        rules = ["if rain is dry then dI/I is down", "if rain is wet then dI/I is up"]
        inputs = {"I": (0, 9, {"any": "points((0, 1))"}), "rain": (0, 1, ["dry", "wet"])}
        return fe.RuleBase(inputs, {"dI/I": (-1, 1, values)}, rules)

    tuned = made(0.05).tune(made(0.12).simulate({"I": 1, "rain": "sin(t/3)^2"}, 40))
    assert tuned.distances["fitted"].kind == "runs"
    assert tuned.outputs["dI/I"]["up"].parameters == pytest.approx((0.12,), abs=1e-3)
