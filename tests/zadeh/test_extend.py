import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyepi as fe

WIDE = fe.tri(-1, 0.2, 2)


def test_an_interior_maximum_is_exact():
    found = fe.extend(lambda v: 3 * v / ((1 + v) * (0.25 + v)), fe.tri(0.1, 0.4, 2))
    assert found.cut(0)[1] == pytest.approx(4 / 3, abs=1e-13)
    assert found.worst_case() == {"v": pytest.approx(0.5, abs=1e-6)}


def test_one_argument_is_one_value_however_often_it_is_used():
    assert fe.extend(lambda x: x - x, WIDE).support == (0, 0)
    assert fe.extend(lambda x, y: x - y, WIDE, WIDE).support == (-3, 3)


def test_a_function_of_plain_numbers_with_a_crisp_argument():
    found = fe.extend(lambda x, k: math.sin(k * x) if x > 0 else 0, WIDE, 30, alphas=[0])
    assert found.support == pytest.approx((-1, 1), abs=1e-10)


def test_a_function_that_misreads_arrays_is_called_on_numbers():
    assert fe.extend(lambda x: x - np.mean(x), WIDE, alphas=[0]).support == (0, 0)


@pytest.mark.parametrize(
    ("function", "count", "highest"),
    [
        (lambda x: 1 - abs(x - 0.123), 1, 1),
        (lambda x: np.where(x < 0.7, x, 0), 1, 0.7),
        (lambda x, y: np.minimum(x + y, 1 - 2 * x) - (y - 0.3) ** 2, 2, 1 / 3 + 0.2 + 1 / 9),
        (lambda x, y, z: -abs(x - y) - abs(y + z - 1) - 0.1 * abs(z - 0.4), 3, 0),
        (lambda x, y: -100 * (y - x**2) ** 2 - (1 - x) ** 2, 2, 0),
        (
            lambda x, y: 0.1 + x / 100 + np.exp(-((x - 0.5) ** 2 + (y - 1) ** 2) / 0.01),
            2,
            1.10500025,
        ),
        (lambda *x: sum(np.cos(6 * k - 3) - (k - 0.5) ** 2 for k in x), 3, 3),
        (lambda *x: -sum((k - 0.1 * i) ** 2 for i, k in enumerate(x)), 14, 0),
    ],
    ids=["kink", "jump", "ridge", "ridges", "valley", "spike", "waves", "fourteen"],
)
def test_hard_functions(function, count, highest):
    found = fe.extend(function, *[WIDE] * count, alphas=[0])
    assert found.support[1] == pytest.approx(highest, abs=1e-6)


@settings(max_examples=15)
@given(st.lists(st.floats(-3, 3), min_size=3, max_size=6), st.floats(0, 1))
def test_polynomials_against_their_critical_points(coefficients, alpha):
    polynomial = np.polynomial.Polynomial(np.round(coefficients, 2))
    low, high = WIDE.cut(alpha)
    values = polynomial(np.r_[low, high, np.clip(polynomial.deriv().roots().real, low, high)])
    found = fe.extend(lambda x: polynomial(x), WIDE, alphas=[0])
    assert found.cut(alpha) == pytest.approx((values.min(), values.max()), abs=1e-7)


def test_membership_and_centroid_are_not_interpolated():
    square = fe.extend(lambda x: x**2, fe.tri(0, 1, 2), alphas=[0, 1])
    assert square.membership([-1, 0.09, 1, 2.25, 5]) == pytest.approx([0, 0.3, 1, 0.5, 0], abs=1e-9)
    assert square.centroid == pytest.approx(1.5)


def test_a_result_can_be_an_input():
    twice = fe.extend(np.sqrt, fe.extend(lambda x: x**2, fe.tri(1, 2, 4)))
    assert twice.cut(0.25) == pytest.approx((1.25, 3.5))


def test_a_pole_is_reported():
    with pytest.raises((fe.ComputationError, fe.FuzzyEpiWarning), match=r"not settled|x = 0\.3"):
        fe.extend(lambda x: 1 / (x - 0.3), WIDE, alphas=[0])


def test_an_undefined_value_names_the_point():
    with pytest.raises(fe.ComputationError, match=r"fails .* at x = -"):
        fe.extend(lambda x: math.sqrt(x), WIDE)
