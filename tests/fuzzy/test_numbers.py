import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import fuzzyepi as fe

CUTS = {0: (0, 10), 0.5: (1, 4), 1: (2, 3)}
NUMBERS = [
    fe.tri(1, 2, 6),
    fe.trap(0, 0, 1, 4),
    fe.interval(2, 3),
    fe.gauss(5, 2),
    fe.from_cuts(CUTS),
]


def test_cuts_are_exact():
    assert fe.tri(1, 2, 6).cut(0.25) == (1.25, 5)
    assert fe.trap(0, 2, 3, 7).cut(0.5) == (1, 5)
    assert fe.interval(2, 3).cut(0.7) == (2, 3)
    assert fe.from_cuts(CUTS).cut(0.75) == (1.5, 3.5)
    assert fe.gauss(5, 2).cut(np.exp(-0.5)) == pytest.approx((3, 7))


def test_a_gaussian_is_cut_off_at_its_reach():
    assert fe.gauss(5, 2).support == fe.gauss(5, 2).cut(0.01) == (-1, 11)
    assert fe.gauss(5, 2, reach=2).support == (1, 9)
    assert fe.gauss(5, 2).membership(11.001) == 0


def test_membership_at_vertical_edges_and_beyond():
    values = [-np.inf, -0.1, 0, 1, 2.5, 4, 9, np.nan]
    np.testing.assert_equal(fe.trap(0, 0, 1, 4).membership(values), [0, 0, 1, 1, 0.5, 0, 0, np.nan])
    assert fe.tri(2, 2, 2).membership(2) == 1


@pytest.mark.parametrize("number", NUMBERS, ids=repr)
def test_centroid_and_area_agree_with_quadrature(number):
    def integral(f, end):
        return quad(f, number.support[0], end, points=[1, 2, 3, 4])[0]

    high = number.support[1]
    area = integral(number.membership, high)
    assert number.centroid == pytest.approx(
        integral(lambda x: x * number.membership(x), high) / area
    )
    assert number._area_below(np.array([2.5])) == pytest.approx(integral(number.membership, 2.5))


@given(st.sampled_from(NUMBERS), st.floats(0.02, 1), st.floats(-2, 12))
def test_a_cut_holds_the_values_of_at_least_that_membership(number, alpha, value):
    low, high = number.cut(alpha)
    if abs(number.membership(value) - alpha) > 1e-9:
        assert (low <= value <= high) == (number.membership(value) > alpha)


def test_possibility_and_necessity():
    number = fe.tri(0, 2, 6)
    assert [number.possibility_above(x) for x in (1, 5, 6)] == pytest.approx([1, 0.25, 0])
    assert [number.necessity_above(x) for x in (-1, 0.5, 2)] == pytest.approx([1, 0.75, 0])
    assert fe.interval(0, 1).possibility_above(1) == fe.interval(1, 2).necessity_above(1) == 0


@pytest.mark.parametrize("number", NUMBERS, ids=repr)
def test_a_number_prints_as_it_is_written(number):
    assert repr(number) in {
        "tri(1, 2, 6)",
        "trap(0, 0, 1, 4)",
        "interval(2, 3)",
        "gauss(5, 2)",
        "from_cuts({0: (0, 10), 0.5: (1, 4), 1: (2, 3)})",
    }
    x, y = number.plot().lines[0].get_data()
    assert (x.min(), x.max(), y.max()) == (*number.support, 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fe.tri(3, 2, 1), r"as in tri\(1, 2, 3\)"),
        (lambda: fe.tri(0, "1", 2), "finite number"),
        (lambda: fe.interval(0, np.inf), "finite number"),
        (lambda: fe.gauss(1, 0), "must be positive"),
        (lambda: fe.from_cuts({0: (0, 1), 1: (0.5, 2)}), "α = 1 must lie within"),
        (lambda: fe.from_cuts({0.5: (0, 1), 1: (0, 1)}), "must include α = 0"),
        (lambda: fe.from_cuts({}), "expected cuts such as"),
        (lambda: fe.tri(0, 1, 2).cut(1.5), "from 0 to 1"),
    ],
)
def test_bad_numbers_are_explained(build, message):
    with pytest.raises(fe.InputError, match=message):
        build()
