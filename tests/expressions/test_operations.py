"""Each function's record is enough for every part of the language."""

import numpy as np
import pytest

import fuzzyepi as fe
from fuzzyepi.expressions.derivatives import derivatives
from fuzzyepi.expressions.graph import evaluate
from fuzzyepi.expressions.operations import FUNCTIONS
from fuzzyepi.expressions.parser import parse
from fuzzyepi.expressions.printing import as_latex, as_text


@pytest.mark.parametrize("x", [0.3, 0.9])
@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_a_function_is_parsed_printed_differentiated_and_compiled(function, x):
    text = f"{function.name}(x*x{', 0.5' * function.variadic})"
    expr = parse(text)
    assert as_text(expr) == text
    assert function.name in as_latex(expr)

    down, here, up = (evaluate(expr, {"x": x + h}) for h in (-1e-6, 0, 1e-6))
    slope = evaluate(derivatives([expr], "x")[0], {"x": x})
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-7)

    model = fe.Model(equations={"x": 0, "y": text}, signed="y")
    solved = fe.Scenario(model, {}, {"x": x, "y": 0}, [0, 1]).simulate()
    np.testing.assert_allclose(solved["y"][-1], here, rtol=1e-12)
