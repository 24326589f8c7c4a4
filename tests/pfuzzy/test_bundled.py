"""The bundled bases against the classical models, integrated here by SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fuzzyepi as fe


def flows(beta, to_s=0.0, to_r=0.0, waning=0.0):
    def slope(_, state):
        S, I, R = state
        return [
            -beta * S * I + to_s * I + waning * R,
            (beta * S - to_s - to_r) * I,
            to_r * I - waning * R,
        ]

    return slope


MALARIA = flows(0.033, 0.030, 0.036)


def distance(name, slope, start, dt, steps):
    base, times = fe.load_rules(name), dt * np.arange(steps + 1)
    classical = solve_ivp(
        slope, (0, times[-1]), [*start, 0], t_eval=times, rtol=1e-10, atol=1e-12
    ).y
    run = base.simulate({k: x for k, x in zip("SI", start, strict=True) if k in base.inputs}, steps)
    S = run["S"] if "S" in base.inputs else sum(start) - run["I"]
    return np.abs([S, run["I"], sum(start) - S - run["I"]] - classical).max() / sum(start)


@pytest.mark.parametrize(
    ("name", "rules", "slope", "start", "dt", "steps", "limit"),
    [
        ("si", 6, flows(0.5), (0.9, 0.1), 1, 20, 0.02),
        ("sis", 4, flows(0.4, to_s=0.8), (9, 1), 0.05, 100, 0.05),
        ("sir", 6, flows(0.5, to_r=1.5), (9, 1), 0.05, 100, 0.05),
        ("sirs", 7, flows(0.5, to_r=1.5, waning=0.8), (9, 1), 0.05, 160, 0.05),
        ("malaria", 25, MALARIA, (9, 1), 1, 150, 0.05),
    ],
)
def test_the_printed_bases_follow_their_models(name, rules, slope, start, dt, steps, limit):
    base = fe.load_rules(name)
    assert len(base.rules) == rules
    assert "fitted" in str(base)
    assert distance(name, slope, start, dt, steps) <= limit


def test_the_refined_base_holds_from_starts_that_it_was_not_fitted_on():
    assert len(fe.load_rules("malaria-refined").rules) <= 49
    assert distance("malaria-refined", MALARIA, (9, 1), 1, 150) <= 0.01
    for start in np.random.default_rng(0).uniform((8, 0.5), (10, 2), (20, 2)):
        assert distance("malaria-refined", MALARIA, start, 1, 150) <= 0.03


def test_the_checker_finds_the_conflicts_of_the_printed_malaria_base():
    conflicts = fe.load_rules("malaria").check().of_kind("conflict")
    numbers = [[int(label[1:]) for label in conflict.rules] for conflict in conflicts]
    assert numbers == [
        [1, 2, 3, 4],
        [5, 6, 7],
        [11, 12],
        [13, 14, 15],
        [16, 17],
        [18, 20],
        [22, 23, 24, 25],
    ]


COMPLETE = {
    "si": (flows(0.5), 1, 1, 20),
    "sis": (flows(0.4, to_s=0.8), 10, 0.05, 100),
    "sir": (flows(0.5, to_r=1.5), 10, 0.05, 100),
    "sirs": (flows(0.5, to_r=1.5, waning=0.8), 10, 0.05, 160),
    "malaria": (MALARIA, 10, 1, 150),
}


def starts(name, least=0.01, count=60):
    """S, I and R: at the corners, along the edges and within, and none of them on a tuning grid."""
    random, N = np.random.default_rng(7), COMPLETE[name][1]
    infected = np.r_[least, least, 1, least ** random.random(count)]
    susceptible = np.r_[0, 1, 1, np.minimum(random.uniform(0, 1.2, count), 1)]
    S = (1 - infected) * (1 if name in ("si", "sis") else susceptible)
    return N * np.array([S, infected, 1 - S - infected]).T


def followed(base, start, steps):
    run = base.simulate(
        {k: x for k, x in zip("SI", start, strict=False) if k in base.inputs}, steps
    )
    S = run["S"] if "S" in base.inputs else sum(start) - run["I"]
    return np.array([S, run["I"], sum(start) - S - run["I"]])


@pytest.mark.parametrize("name", COMPLETE)
def test_a_complete_base_follows_its_model_from_any_start(name):
    base, (slope, N, dt, steps) = fe.load_rules(f"{name}-complete"), COMPLETE[name]
    times = dt * np.arange(steps + 1)
    for start in starts(name):
        classical = solve_ivp(slope, (0, times[-1]), start, t_eval=times, rtol=1e-7, atol=1e-9).y
        assert np.abs(followed(base, start, steps) - classical).max() < 0.05 * N, start


@pytest.mark.parametrize("name", COMPLETE)
def test_a_complete_base_in_the_long_run(name):
    base, (_, N, _, steps) = fe.load_rules(f"{name}-complete"), COMPLETE[name]
    endemic = {"si": (0, 1), "sis": (2, 8), "sirs": (3, 0.8 * 7 / 2.3)}
    for start in starts(name, least=1e-4):
        S, I, R = followed(base, start, 10 * steps)
        assert min(S.min(), I.min()) >= 0 and (name == "sis" or R.min() > -1e-14)
        if name in endemic:
            assert (S[-1], I[-1]) == pytest.approx(endemic[name], abs=0.02 * N)
        else:
            assert I[-1] < 1e-3 * N
        S, I, _ = followed(base, [start[0], 0, N - start[0]], 10 * steps)
        assert not I.any() and S[-1] == pytest.approx(N if name in ("si", "sirs") else start[0])


@pytest.mark.parametrize("name", [*(f"{name}-complete" for name in COMPLETE), "dengue-risk"])
def test_a_readable_base(name):
    base = fe.load_rules(name)
    assert len(base.rules) <= 49 and not base.check().findings
    assert ("Illustrative" if name == "dengue-risk" else "fitted") in str(base)
    for variable in base.inputs.values():
        x = np.linspace(variable.low, variable.high, 1001)
        degrees = np.array([shape(x) for _, shape in variable.terms])
        assert len(degrees) <= 13 and degrees.sum(axis=0) == pytest.approx(1)
        assert (np.diff(degrees.argmax(axis=1)) > 30).all()  # in order, and no slivers
    for variable in base.outputs.values():
        peaks = np.array([shape.parameters[1] for _, shape in variable.terms])
        assert len(peaks) <= 13 and np.diff(peaks).min() > np.diff(peaks).max() / 5.1
        if name != "dengue-risk":
            signs = {"negative": -1, "zero": 0, "positive": 1}
            assert [signs[term.split()[0]] for term, _ in variable.terms] == list(np.sign(peaks))
