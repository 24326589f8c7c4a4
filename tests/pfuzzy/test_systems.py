"""p-fuzzy systems, against linear maps and flows that have closed forms."""

import numpy as np
import pytest

import fuzzyepi as fe


def linear(matrix, centre, change="Δ{}", cover="points((0, 1))"):
    """Δx = matrix · (x − centre) over [0, 1] in each state, wherever `cover` reaches."""
    names, offsets = "xy"[: len(matrix)], -np.dot(matrix, centre)
    outputs = {
        change.format(name): (-1, 1, {"f": f"linear({', '.join(map(str, [*row, offset]))})"})
        for name, row, offset in zip(names, matrix, offsets, strict=True)
    }
    rule = "if x is covered then " + " and ".join(f"{name} is f" for name in outputs)
    return fe.RuleBase({name: (0, 1, {"covered": cover}) for name in names}, outputs, [rule])


def test_steps_are_the_base_applied_again_and_again(growth):
    run, x = growth.simulate({"I": 0.05}, 9, derived={"S": "1 - I", "both": "S + I"}), [0.05]
    for _ in range(9):
        x.append(x[-1] + growth(I=x[-1])["ΔI"])
    assert list(run["I"]) == x
    assert run["both"] == pytest.approx(1)
    assert list(run.to_dataframe()) == ["step", "I", "S", "both"]
    assert not run.stopped


def test_discrete_and_continuous_decay():
    base, k = linear([[-0.3]], [0.2], "d{}"), np.arange(11)
    assert base.simulate({"x": 1}, 10)["x"] == pytest.approx(0.2 + 0.8 * 0.7**k, abs=1e-14)
    flow = base.simulate({"x": 1}, 10, continuous=True, dt=0.5)
    assert flow["x"] == pytest.approx(0.2 + 0.8 * np.exp(-0.3 * k), abs=1e-8)
    assert flow.times[-1] == 5


@pytest.mark.parametrize(
    ("continuous", "stop", "kept"),
    [(False, "step 2, where x = 0.49", 3), (True, "step 2.31049, where x = 0.5", 3)],
)
def test_a_run_that_leaves_the_rules_stops_and_keeps_its_steps(continuous, stop, kept):
    base = linear([[-0.3]], [0], cover="rise(0.5, 0.6)")
    with pytest.warns(fe.FuzzyEpiWarning, match=f"no rule fires at {stop}; the run stops"):
        run = base.simulate({"x": 1}, 10, continuous=continuous)
    assert len(run["x"]) == kept
    assert stop in run.stopped
    with pytest.warns(fe.FuzzyEpiWarning, match="held"):
        held = base.using(gap="hold").simulate({"x": 1}, 10, continuous=continuous)
    assert held["x"][3:] == pytest.approx([0.5 if continuous else 0.49] * 8)
    with pytest.raises(fe.ComputationError, match=stop):
        base.using(gap="error").simulate({"x": 1}, 10, continuous=continuous)


def test_changes_by_other_names_and_inputs_that_are_held():
    base = linear([[-0.5, 0.5], [0, 0]], [0, 0], "taxa {}")
    with pytest.raises(fe.InputError, match="not a p-fuzzy system"):
        base.simulate({"x": 0, "y": 0.8}, 3)
    changes = {"x": "taxa x"}
    run = base.simulate({"x": 0, "y": 0.8, "N": 2}, 2, changes=changes, derived={"R": "N - x - y"})
    assert run.variables == ("x", "R")
    assert run["R"] == pytest.approx([1.2, 0.8, 0.6])
    assert base.equilibria({"y": 0.8}, changes=changes)[0].state == pytest.approx({"x": 0.8})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": -1}, "steps must be a whole number"),
        ({"steps": 10**9}, "to 10,000,000"),
        ({"initial": {"I": 0.1, "J": 1}}, "no input 'J'"),
        ({"derived": {"R": "M - I"}}, "uses M"),
        ({"derived": {"I": "1"}}, "already has a variable"),
        ({"dt": 0}, "dt must be above zero"),
    ],
)
def test_bad_runs(growth, arguments, message):
    with pytest.raises(fe.InputError, match=message):
        growth.simulate(**{"initial": {"I": 0.1}, "steps": 3} | arguments)


@pytest.mark.parametrize(
    ("matrix", "continuous", "stability"),
    [
        ([[-0.3]], False, "stable"),
        ([[0.3]], False, "unstable"),
        ([[-2.5]], False, "unstable"),
        ([[-2.5]], True, "stable"),
        ([[-0.1, -0.6], [0.6, -0.1]], False, "unstable"),
        ([[-0.1, -0.6], [0.6, -0.1]], True, "stable"),
        ([[0, -0.6], [0.6, 0]], True, "undecided"),
    ],
)
def test_equilibria_of_linear_systems(matrix, continuous, stability):
    centre = [0.3, 0.7][: len(matrix)]
    (found,) = linear(matrix, centre).equilibria(continuous=continuous)
    assert list(found.state.values()) == pytest.approx(centre, abs=1e-9)
    assert found.stability == stability
    expected = np.linalg.eigvals(matrix) + (not continuous)
    assert np.sort_complex(found.eigenvalues) == pytest.approx(np.sort_complex(expected), abs=1e-6)


def test_several_equilibria_a_line_of_them_and_none(growth):
    allee = fe.RuleBase(
        {"x": (0, 3, list("abcd"))},
        {"Δx": (-0.2, 0.2, {"down": "tri(-0.2, -0.1, 0)", "up": "tri(0, 0.1, 0.2)"})},
        [f"if x is {a} then Δx is {b}" for a, b in zip("abcd", ["up", "down"] * 2, strict=True)],
    )
    found = [(round(one.state["x"], 8), one.stability) for one in allee.equilibria()]
    assert found == [(0.5, "stable"), (1.5, "unstable"), (2.5, "stable")]
    line = linear([[-0.2, 0.2], [0.2, -0.2]], [0, 0]).equilibria()
    assert [one.stability for one in line] == ["not isolated"] * 5
    assert all(one.state["x"] == pytest.approx(one.state["y"]) for one in line)
    assert len(growth.equilibria()) == 0


def test_comparison_with_a_scenario():
    model = fe.Model(flows=["x -> y: 0.3*x"])
    scenario = fe.Scenario(model, initial={"x": 1, "y": 1}, time=np.arange(11.0))
    base, k = linear([[-0.3]], [0]), np.arange(11)
    comparison = base.simulate({"x": 1}, 10).compare(scenario)
    assert comparison.errors == pytest.approx({"x": np.abs(0.7**k - np.exp(-0.3 * k)).max() / 2})
    assert len(comparison.plot().lines) == 4
    with pytest.raises(fe.InputError, match="same dt"):
        base.simulate({"x": 1}, 10, dt=2).compare(scenario)


def test_envelopes_hold_every_run_and_touch_some():
    base = fe.load_rules("sir")
    envelope = base.envelope(
        {"S": "10 - I", "I": fe.tri(0.8, 1, 1.3)}, 30, alphas=[0, 1], derived={"R": "N - S - I"}
    )
    runs = np.array(
        [base.simulate({"S": 10 - i, "I": i}, 30)["I"] for i in np.linspace(0.8, 1.3, 501)]
    )
    lower, upper = envelope.cut("I", 0)
    assert (lower <= runs.min(axis=0) + 1e-9).all() and (upper >= runs.max(axis=0) - 1e-9).all()
    assert lower == pytest.approx(runs.min(axis=0), abs=2e-3)
    assert upper == pytest.approx(runs.max(axis=0), abs=2e-3)
    assert envelope.cut("R", 0)[1][0] == pytest.approx(0, abs=1e-12)


def test_an_envelope_never_drops_a_run_that_meets_a_gap():
    base = linear([[-0.3]], [0], cover="rise(0.5, 0.6)")
    with pytest.raises(fe.ComputationError, match=r"no rule fires at step 1.*from x = 0.6"):
        base.envelope({"x": "tri(0.6, 0.9, 1)"}, 2)
    with pytest.warns(fe.FuzzyEpiWarning, match="held"):
        held = base.using(gap="hold").envelope({"x": "tri(0.6, 0.7, 0.7)"}, 3, alphas=[0])
    assert [bound[-1] for bound in held.cut("x", 0)] == pytest.approx([0.42, 0.49])


def test_a_comparison_from_another_start_warns():
    scenario = fe.load("rulebases/classical/sir.toml")
    start = {"S": 6, "I": 0.5, "N": 10}
    run = fe.load_rules("sir-complete").simulate(start, 100, dt=0.05, derived={"R": "N-S-I"})
    with pytest.warns(fe.FuzzyEpiWarning, match=r"with_values\(S=6, I=0.5, R=3.5\)"):
        run.compare(scenario)
    assert run.compare(scenario.with_values(S=6, I=0.5, R=3.5)).error < 0.01
