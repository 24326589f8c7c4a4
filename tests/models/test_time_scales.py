from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyepi as fe
from fuzzyepi.models.closed_forms import sis, sis_timescale
from fuzzyepi.solvers.timescale import TimeScale

SOURCE = TimeScale([{"start": 14, "limit": 7, "ratio": 0.5}, {"start": 14, "step": 3.5}])
MIXED = TimeScale([[7, 10], 11, 12.5, [13, 20], {"start": 21, "limit": 24, "ratio": 0.5}, [26, 28]])
SCALES = {
    "source": SOURCE,
    "reals": TimeScale([[-np.inf, np.inf]]),
    "steps": TimeScale({"start": 0, "step": 0.7}),
    "mixed": MIXED,
}


def outbreak(scale, times, **rates):
    parameters = {"beta": 0.18, "delta": 0.5, "eta": 0, "alpha": 0, "K": 1000} | rates
    initial = {"S": 900, "I": 100}
    return fe.Scenario(fe.Model.named("sis-timescale"), parameters, initial, times, scale=scale)


def single(rate, scale, x=1.0, parameters=None, **more):
    return fe.Scenario(fe.Model(equations={"x": rate}), parameters, {"x": x}, scale=scale, **more)


def test_reference_values_on_the_sources_scale():
    times = [7, 8.75, 10.5, 14, 21, 28]
    expected = [100, 58.4425466407, 37.0262281507, 17.2751224513, 3.81487730315, 0.847393001821]
    assert outbreak(SOURCE, times).simulate()["I"] == pytest.approx(expected, rel=1e-11)
    closed = sis_timescale(times, SOURCE, 7, beta=0.18, delta=0.5, I0=100, N=1000)
    assert closed == pytest.approx(expected, rel=1e-11)
    example = fe.load("astrovirus")
    assert example.simulate()["I"][-1] == pytest.approx(expected[-1], rel=1e-11)
    assert example.analyze().r0 == pytest.approx(0.36)


@pytest.mark.parametrize(
    "rates", [{"beta": 0.18, "delta": 0.5}, {"beta": 0.4, "delta": 0.3, "eta": 0.1, "alpha": 0.05}]
)
@pytest.mark.parametrize("name", SCALES)
def test_the_stepper_agrees_with_the_closed_form(name, rates):
    times = SCALES[name].times(7, 28, 43)
    expected = sis_timescale(times, SCALES[name], 7, I0=100, N=1000, **rates)
    assert outbreak(SCALES[name], times, **rates).simulate()["I"] == pytest.approx(
        expected, rel=1e-9
    )


def test_the_closed_form_on_the_reals_is_the_classical_one():
    times = np.linspace(0, 9, 10)
    found = sis_timescale(times, SCALES["reals"], 0, beta=0.9, delta=0.5, I0=1, N=10)
    assert found == pytest.approx(sis(times, beta=0.09, gamma=0.5, I0=1, N=10))


@given(st.lists(st.floats(0.01, 2), min_size=1, max_size=12))
def test_explicit_steps_are_a_difference_equation(gaps):
    times, states = np.cumsum([0, *gaps]), [np.array([0.9, 0.1, 0])]
    for now, later in pairwise(times):
        S, I, _ = states[-1]
        new = 0.4 / (1 + now) * S * I
        states.append(states[-1] + (later - now) * np.array([-new, new - 0.1 * I, 0.1 * I]))
    parameters, initial = {"beta": "0.4/(1 + t)", "gamma": 0.1}, {"S": 0.9, "I": 0.1, "R": 0}
    found = fe.Scenario(fe.Model.named("sir"), parameters, initial, scale=times).simulate()
    assert pytest.approx(np.array(states), rel=1e-12) == found.values.T


@pytest.mark.parametrize("gap", [0.1, 3, 50])
def test_a_nonlinear_implicit_step_takes_the_root_that_is_a_population(gap):
    found = single("next(x)*(1 - next(x))", [0, gap], x=0.01).simulate()["x"][1]
    assert found == pytest.approx(np.roots([gap, 1 - gap, -0.01]).max(), rel=1e-12)


@pytest.mark.parametrize("rate", ["-0.4*x", "0.4*next(x)"])
def test_a_step_that_is_not_regressive_names_its_point(rate):
    with pytest.raises(fe.ComputationError, match=r"not regressive at t = 3\.5\b"):
        single(rate, [[0, 2], 3.5, 6, 7]).simulate()


def test_an_implicit_step_without_a_solution():
    with pytest.raises(fe.ComputationError, match=r"no next state solves .* at t = 0\b"):
        single("next(x)^2", [0, 1]).simulate()


def test_a_failed_row_leaves_the_others():
    problem = single("-k*x", [0, 1, 3, [4, 5]], parameters={"k": "tri(0, 0.2, 0.6)"})._problem
    values = problem.solve(np.array([[0.2], [0.5]]), keep_going=True)
    assert values[0, 0, -1] == pytest.approx(0.8 * 0.6 * 0.8 * np.exp(-0.2))
    assert np.isnan(values[1]).all()
    with pytest.raises(fe.ComputationError, match=r"t = 1 with k = 0\.5"):
        problem.solve(np.array([[0.2], [0.5]]))


def test_each_point_may_have_times_of_its_own():
    problem = outbreak(MIXED, MIXED.times(points=22), beta="tri(0.1, 0.2, 0.4)")._problem
    random = np.random.default_rng(0)
    points = random.uniform(0.1, 0.4, (60, 1))
    columns = np.sort(random.integers(len(problem.times), size=(60, 3)))
    expected = np.take_along_axis(problem.solve(points), columns[:, None], axis=2)
    assert problem.solve(points, problem.times[columns]) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", ["source", "mixed"])
def test_envelopes_reach_the_closed_form_at_the_ends_of_a_cut(name):
    scale = SCALES[name]
    envelope = outbreak(scale, scale.times(7, 28, 22), beta="tri(0.1, 0.2, 0.4)").envelope([0.5])
    for bound, beta in zip(envelope.cut("I", 0.5), (0.15, 0.3), strict=True):
        exact = sis_timescale(envelope.times, scale, 7, beta=beta, delta=0.5, I0=100, N=1000)
        assert bound == pytest.approx(exact, rel=1e-7)


def test_an_output_can_look_at_the_next_point():
    found = single("x", [0, 1, 3], outputs={"gain": "next(x) - x"}).simulate()
    assert found["gain"] == pytest.approx([1, 4, 0])


def test_nothing_is_drawn_across_a_gap():
    scenario = single("k*x", [[0, 1], 2, [3, 4]], parameters={"k": "tri(0.1, 0.2, 0.3)"})
    for ax in (scenario.simulate().plot(), scenario.envelope([0, 1]).plot("x")):
        x = ax.lines[0].get_xdata()
        assert np.nanmax(np.diff(x)) < 0.1
        assert x[ax.lines[0].get_markevery()].tolist() == [2]


def test_jumps_and_membership():
    assert SOURCE.sigma([7, 7.875, 14, 700]).tolist() == [7, 8.75, 17.5, 703.5]
    assert MIXED.graininess([8, 10, 24, 28]).tolist() == [0, 1, 2, 0]
    assert (
        7 in SOURCE and 7 + 7 / 2**60 in SOURCE and 8 not in SOURCE and 0.7 * 3 in SCALES["steps"]
    )
    assert TimeScale([[0, 2], [1, 3], 3, 2.5, 5]).times(points=6).tolist() == [0, 1, 2, 3, 5]


def test_hilgers_derivative_of_a_square_is_t_plus_sigma():
    for t in (7, 8.5, 10, 11, 13, 22.5, 28):
        assert MIXED.derivative(lambda s: s * s, t) == pytest.approx(t + MIXED.sigma(t))
    assert SOURCE.derivative(lambda s: s * s, 7) == pytest.approx(14)


def test_the_exponential():
    steps = TimeScale({"start": 0, "step": 0.5})
    assert steps.exp(0.4, [0, 1, 3], 1) == pytest.approx([1.2**-2, 1, 1.2**4])
    assert steps.exp(-6, 1.5, 0) == pytest.approx(-8)
    scale = TimeScale([[0, 1], 3, [4, 5]])
    assert scale.exp(lambda t: t, 4.5, 0) == pytest.approx(np.exp(0.5) * 3 * 4 * np.exp(2.125))
    with pytest.raises(fe.ComputationError, match="not regressive at t = 1,"):
        scale.exp(-0.5, 5, 0)


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("scale = [[0, 5], 6]\nend = 5.5", "t = 5.5 is not in the time scale; use 5 or 6"),
        ("scale = [[5, 0]]", "piece 1: an interval must end after it starts"),
        ("scale = [0, [1, 2, 3]]", "piece 2: an interval has two ends"),
        ('scale = [0, "soon"]', "piece 2: expected a point"),
        ("scale = []", "at least one"),
        ("scale = 7", "expected intervals and points"),
        ("scale = [{start = 0, step = 1}]", "end is missing"),
        ("scale = [{start = 0, step = 1e-9}]\nend = 10", "at most 1,000,000 points"),
        ("scale = [{start = 0, limit = 1, ratio = 2}]", "the ratio must be"),
        ("scale = [{from = 0, step = 1}]", "found the keys"),
        ("scale = [0, 1]\norder = 0.5", "keep the order or the scale"),
    ],
)
def test_mistakes_in_a_file(time, words, cli, tmp_path):
    path = tmp_path / "scale.toml"
    path.write_text(f'[model.equations]\nx = "x"\n[initial]\nx = 1\n[time]\n{time}')
    outcome = cli("simulate", path)
    assert outcome.status == 2
    assert "scale.toml: time" in outcome.err and words in outcome.err


def test_a_time_outside_the_scale_is_refused():
    with pytest.raises(fe.InputError, match="t = 9 is not in the time scale"):
        outbreak(SOURCE, [7, 9])
    with pytest.raises(fe.InputError, match="t = 15 is not in the time scale"):
        fe.load("astrovirus").envelope([1]).at("I", 15)
