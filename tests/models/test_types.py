"""The kinds of value that people pass."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe

DECAY = fe.Model(equations={"x": "-k*x"})


@pytest.mark.parametrize("half", [np.array(0.5), np.float32(0.5), Fraction(1, 2), Decimal("0.5")])
def test_numbers_of_any_kind(half):
    for rate in (half, fe.tri(0, half, 1)):
        found = fe.Scenario(DECAY, {"k": rate}, {"x": half}, [0, 2]).simulate()
        assert found["x"][-1] == pytest.approx(0.5 / math.e)


def test_a_series_of_values():
    scenario = fe.Scenario(DECAY, pd.Series({"k": fe.tri(0, 1, 2)}), pd.Series({"x": 2}), [0, 1])
    assert scenario.final("x", [0]).support == pytest.approx((2 * math.exp(-2), 2))
    assert scenario.with_values(pd.Series({"k": 0, "x": 3})).simulate()["x"][-1] == 3
    with pytest.raises(fe.InputError, match="given twice"):
        fe.Scenario(DECAY, pd.Series([1, 2], ["k", "k"]), {"x": 1}, [0, 1])


@pytest.mark.parametrize(
    "use", [lambda x: x + 1, lambda x: 1 / x, lambda x: x * x, lambda x: x > 1, np.exp, math.exp]
)
def test_arithmetic_on_a_fuzzy_number_says_what_to_do(use):
    with pytest.raises(fe.InputError, match=r"extend\(.*\"1 - I\"") as caught:
        use(fe.tri(1, 2, 3))
    assert isinstance(caught.value, TypeError)
