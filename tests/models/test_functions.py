import math

import numpy as np
import pytest

import fuzzyepi as fe


def plain(t, y, beta, gamma):
    S, I = y
    return np.array([-beta * S * I * np.exp(-t / 50), beta * S * I * np.exp(-t / 50) - gamma * I])


def branching(t, y, beta, gamma):
    infections = beta * y[0] * y[1] * (0.5 if t >= 10 else 1) * math.exp(-t / 50)
    return [-infections, infections - gamma * y[1]]


def envelope(model):
    values = {"beta": fe.tri(0.3, 0.5, 0.9), "gamma": 0.1}
    return fe.Scenario(model, values, {"S": 0.99, "I": 0.01}, [0, 15, 30]).envelope([0], effort=0.3)


@pytest.mark.parametrize(
    ("function", "factor"), [(plain, "1"), (branching, "(1 - step(t - 10)/2)")]
)
def test_a_function_gives_what_its_declaration_does(function, factor):
    model = fe.Model.from_function(function, ["S", "I"])
    declared = fe.Model(flows=[f"S -> I: beta*S*I*exp(-t/50)*{factor}", "I -> : gamma*I"])
    assert model.parameters == ("beta", "gamma")
    assert (model._function is None) == (function is plain)
    np.testing.assert_allclose(
        envelope(model).cut("I", 0), envelope(declared).cut("I", 0), rtol=1e-7
    )


def test_a_function_that_notices_the_tracing_is_not_compiled():
    def rates(t, y):
        return [1.0 if isinstance(y[0], float) else 2.0]

    scenario = fe.Scenario(fe.Model.from_function(rates, ["x"]), {}, {"x": 0}, [0, 3])
    assert scenario.simulate()["x"][-1] == pytest.approx(3)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t, y: [1.0, 2.0], "must return 1 derivatives"),
        (lambda t, y: [float(y[0]) ** 2], r"at t = (1|0\.999)"),
        (lambda t, y: [y[5]], "function fails at t = 0: IndexError"),
    ],
)
def test_a_faulty_function(function, message):
    with pytest.raises(fe.FuzzyEpiError, match=message):
        fe.Scenario(fe.Model.from_function(function, ["x"]), {}, {"x": 1}, [0, 3]).simulate()
