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
