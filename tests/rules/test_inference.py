"""The kernel against closed forms and against quadrature that shares no code with it."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from fuzzyepi.rulebase import RuleBase

T_NORMS = {
    "min": np.minimum,
    "product": lambda a, b: a * b,
    "bounded_difference": lambda a, b: np.maximum(a + b - 1, 0),
    "einstein_product": lambda a, b: a * b / (2 - (a + b - a * b)),
    "hamacher_product": lambda a, b: a * b / np.maximum(a + b - a * b, 1e-300),
}
S_NORMS = {
    "max": np.maximum,
    "sum": lambda a, b: a + b,
    "probabilistic_sum": lambda a, b: a + b - a * b,
    "bounded_sum": lambda a, b: np.minimum(a + b, 1),
    "einstein_sum": lambda a, b: (a + b) / (1 + a * b),
    "hamacher_sum": lambda a, b: 1 - T_NORMS["hamacher_product"](1 - a, 1 - b),
}
# Corners lie on a grid of 1/64, so that midpoint sums meet no vertical edge.
X = (np.arange(2**17) + 0.5) / 2**17


def logistic(x, centre, slope):
    return 0.5 + 0.5 * np.tanh(slope * (x - centre) / 2)


def s_curve(x, a, b):
    u = np.clip((x - a) / (b - a), 0, 1)
    return np.where(u < 0.5, 2 * u**2, 1 - 2 * (1 - u) ** 2)


FORMULAS = {
    "tri": lambda x, *p: np.interp(x, p, [0, 1, 0]),
    "trap": lambda x, *p: np.interp(x, p, [0, 1, 1, 0]),
    "rise": lambda x, *p: np.interp(x, p, [0, 1]),
    "fall": lambda x, *p: np.interp(x, p, [1, 0]),
    "points": lambda x, *p: np.interp(x, p[::2], p[1::2]),
    "gauss": lambda x, m, s: np.exp(-((x - m) ** 2) / (2 * s * s)),
    "gauss2": lambda x, m, s, n, t: (
        np.where(x < m, FORMULAS["gauss"](x, m, s), 1)
        * np.where(x > n, FORMULAS["gauss"](x, n, t), 1)
    ),
    "bell": lambda x, c, w, b: 1 / (1 + (((x - c) / w) ** 2) ** b),
    "sigmoid": logistic,
    "sigmoid_difference": lambda x, c, a, d, b: abs(logistic(x, c, a) - logistic(x, d, b)),
    "sigmoid_product": lambda x, c, a, d, b: logistic(x, c, a) * logistic(x, d, b),
    "s": s_curve,
    "z": lambda x, a, b: 1 - s_curve(x, a, b),
    "pi": lambda x, a, b, c, d: s_curve(x, a, b) * (1 - s_curve(x, c, d)),
    "cosine": lambda x, c, w: np.where(
        abs(x - c) < w / 2, (1 + np.cos(2 * np.pi * (x - c) / w)) / 2, 0
    ),
    "spike": lambda x, c, w: np.exp(-abs(10 / w * (x - c))),
    "concave": lambda x, i, e: np.where(x < e, (e - i) / np.maximum(2 * e - i - x, 1e-9), 1),
}
STRAIGHT = ["tri", "trap", "rise", "fall", "points"]
HEDGES = {"": lambda m: m, "not": lambda m: 1 - m, "very": np.square, "somewhat": np.sqrt}


def random_shape(random, kind):
    a, b, c, d = np.sort(random.choice(np.arange(-8, 73), 4, replace=kind in STRAIGHT)) / 64
    if kind in ("tri", "trap") and random.random() < 0.3:
        b = a
    c, d = max(c, a + 1 / 64), max(d, a + 1 / 64)
    width, other = random.uniform(0.02, 0.3, 2)
    return {
        "tri": (a, b, d),
        "points": (a, random.random(), b, random.random(), c, 0, d, random.random()),
        "gauss2": (random.random(), width, random.random(), other),
        "bell": (b, width, random.uniform(0.7, 9)),
        "sigmoid": (b, random.choice([-2, 2]) / width),
        "sigmoid_difference": (b, 2 / width, c, 2 / other),
        "sigmoid_product": (b, 2 / width, c, -2 / other),
        **dict.fromkeys(["trap", "pi"], (a, b, c, d)),
        **dict.fromkeys(["gauss", "cosine", "spike"], (b, width)),
    }.get(kind, (a, d))


def random_case(random, kinds, implication, aggregation, **settings):
    """A base whose rules fire as strongly as their weights, and its aggregated set at X."""
    shapes = [(kind, random_shape(random, kind)) for kind in random.choice(kinds, 4)]
    rules, total = [], np.zeros(len(X))
    for index in random.integers(0, 4, 5):
        weight = float(random.choice([1, random.random(), random.random(), 0.5]))
        hedge = random.choice(["", "", "", "", "not"] + ["very", "somewhat"] * (kinds != STRAIGHT))
        kind, numbers = shapes[index]
        degrees = HEDGES[hedge](FORMULAS[kind](X, *numbers))
        total = S_NORMS[aggregation](total, T_NORMS[implication](weight, degrees))
        rules.append(f"if x is any then y is {hedge} t{index} with {weight}")
    terms = {f"t{k}": f"{kind}({', '.join(map(str, p))})" for k, (kind, p) in enumerate(shapes)}
    settings |= {"implication": implication, "aggregation": aggregation}
    return RuleBase({"x": (0, 1, {})}, {"y": (0, 1, terms)}, rules, **settings), total


@pytest.mark.parametrize("kinds", [STRAIGHT, list(FORMULAS)], ids=["straight", "curved"])
@pytest.mark.parametrize("aggregation", S_NORMS)
@pytest.mark.parametrize("implication", T_NORMS)
def test_centroid_and_bisector_match_quadrature(kinds, implication, aggregation, repeats=4):
    random = np.random.default_rng([len(kinds), len(implication), len(aggregation)])
    for round_ in range(repeats):
        method = "bisector" if round_ % 4 == 3 else "centroid"
        base, total = random_case(random, kinds, implication, aggregation, defuzzifier=method)
        if total.mean() < 1e-3:
            continue
        found = base(x=0.5)["y"]
        if method == "centroid":
            assert found == pytest.approx(X @ total / total.sum(), abs=1e-8), str(base)
        else:
            share = np.interp(found, X + 0.5 / len(X), np.cumsum(total) / total.sum())
            assert share == pytest.approx(0.5, abs=1e-7), str(base)


@pytest.mark.parametrize("aggregation", ["max", "sum"])
@pytest.mark.parametrize("implication", ["min", "product"])
def test_maxima_match_a_fine_grid(implication, aggregation, repeats=8):
    random = np.random.default_rng([len(implication), len(aggregation)])
    for _ in range(repeats):
        seed, found = random.integers(2**30), {}
        kinds = STRAIGHT if seed % 2 else ["gauss", "tri", "pi"]
        for method in ("som", "mom", "lom"):
            case = np.random.default_rng(seed)
            base, total = random_case(case, kinds, implication, aggregation, defuzzifier=method)
            found[method] = base(x=0)["y"]
        near_top = X[total >= total.max() - 1e-3]
        for end in ("som", "lom"):
            assert np.abs(near_top - found[end]).min() < 1e-4, str(base)
        top = X[total >= total.max() * (1 - 1e-13)]
        assert found["som"] - 1e-12 <= found["mom"] <= found["lom"] + 1e-12
        if len(top) > 500 and total.max() < 1:  # a plateau
            assert found["mom"] == pytest.approx(top.mean(), abs=1e-3), str(base)


def weighted(terms, weights, ends=(0, 10), **settings):
    rules = [
        f"if x is any then y is {name} with {w!r}" for name, w in zip(terms, weights, strict=True)
    ]
    return RuleBase({"x": (0, 1, {})}, {"y": (*ends, terms)}, rules, **settings)(x=0)["y"]


@pytest.mark.parametrize("aggregation", ["max", "sum"])
@pytest.mark.parametrize("level", [1, 0.3, 1e-9, 1e-200])
def test_a_clipped_right_triangle_is_exact(level, aggregation):
    # Below the level h, the triangle is a stack of strips from 0 to 6(1 − y).
    exact = 3 * (1 - level + level**2 / 3) / (1 - level / 2)
    found = weighted({"a": "tri(0, 0, 6)"}, [level], aggregation=aggregation)
    assert found == pytest.approx(exact, abs=4e-15)


@pytest.mark.parametrize("level", [0.5, 1e-6, 1e-30])
def test_a_clipped_gaussian_is_right_far_into_its_tail(level):
    sd, reach = 0.5, 0.5 * math.sqrt(-2 * math.log(level))
    area = level * reach + sd * math.sqrt(math.pi / 2) * math.erfc(reach / sd / math.sqrt(2))
    moment = level * reach**2 / 2 + sd**2 * level
    assert weighted({"a": "gauss(0, 0.5)"}, [level]) == pytest.approx(moment / area, abs=1e-9)


def test_a_curve_that_leads_at_both_ends_of_a_line_is_not_taken_to_lead_between():
    terms = {"line": "rise(0.125, 1)", "curve": "spike(0.25, 0.03)"}
    total = np.maximum(0.5 * FORMULAS["rise"](X, 0.125, 1), FORMULAS["spike"](X, 0.25, 0.03))
    found = weighted(terms, [0.5, 1], (0, 1), implication="product")
    assert found == pytest.approx(X @ total / total.sum(), abs=1e-8)


def test_a_bounded_sum_that_is_one_but_for_rounding():
    terms = {"up": "s(0, 10)", "down": "z(0, 10)"}
    for method in ("centroid", "bisector", "mom"):
        found = weighted(terms, [1, 1], aggregation="bounded_sum", defuzzifier=method)
        assert found == pytest.approx(5)


def test_a_narrow_term_is_not_missed():
    terms = {"needle": "gauss(7.123, 1e-5)", "pin": "gauss(2.5, 3e-5)"}
    assert weighted(terms, [1, 1]) == pytest.approx((7.123 + 3 * 2.5) / 4, abs=1e-8)


def test_a_range_far_from_zero_keeps_its_digits():
    found = weighted({"a": "tri(1000000000, 1000000000, 1000000003)"}, [1], (1e9, 1e9 + 10))
    assert found == pytest.approx(1e9 + 1, abs=1e-6)


def test_the_bisector_of_two_equal_hills_is_between_them():
    terms = {"a": "tri(0, 1, 2)", "b": "tri(6, 7, 8)"}
    assert weighted(terms, [1, 1], defuzzifier="bisector") == pytest.approx(4)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("som", -7.5), ("lom", 3), ("mom", (-7 + 2 * 2) / 3), ("som_abs", 1), ("lom_abs", -7.5)],
)
def test_maxima_of_two_plateaus(method, expected):
    terms = {"a": "tri(-8, -7, -6)", "b": "tri(0, 2, 4)"}
    assert weighted(terms, [0.5, 0.5], (-10, 10), defuzzifier=method) == pytest.approx(expected)


def test_the_peak_of_a_sum_of_curves_is_found_between_their_centres():
    terms = {"a": "gauss(4, 1)", "b": "gauss(5, 1)"}
    peak = brentq(
        lambda x: sum(w * (c - x) * math.exp(-((x - c) ** 2) / 2) for w, c in ((1, 4), (0.5, 5))),
        4,
        5,
    )
    found = weighted(terms, [1, 0.5], implication="product", aggregation="sum", defuzzifier="mom")
    assert found == pytest.approx(peak, abs=1e-7)


def test_singletons_are_averaged_but_count_for_nothing_beside_an_area():
    points = {"a": "singleton(2)", "b": "tri(8, 8, 8)"}
    assert weighted(points, [0.75, 0.25]) == pytest.approx(3.5)
    assert weighted(points | {"c": "tri(4, 5, 6)"}, [0.75, 0.25, 0]) == pytest.approx(3.5)
    assert weighted(points | {"c": "tri(4, 5, 6)"}, [0.75, 0.25, 0.1]) == pytest.approx(5)
    assert weighted(points | {"c": "tri(4, 5, 6)"}, [0.75, 0.25, 0.1], defuzzifier="mom") == 2
    assert weighted(points, [0.25, 0.75], defuzzifier="bisector") == 8


@pytest.mark.parametrize(
    ("method", "divided"), [("weighted_average", True), ("weighted_sum", False)]
)
def test_sugeno_outputs(method, divided):
    base = RuleBase(
        {"a": (0, 1, ["low", "high"]), "b": (0, 1, ["low", "high"])},
        {"y": (0, 1, {"plane": "linear(2, -3, 1)", "five": "constant(5)"})},
        [
            "if a is low then y is plane",
            "if b is high then y is five",
            "if a is high then y is very five",
        ],
        defuzzifier=method,
    )
    a, b = 0.36, 0.5
    total = (1 - a) * (2 * a - 3 * b + 1) + (b + 0.6) * 5
    assert base(a=a, b=b)["y"] == pytest.approx(total / (1 - a + b + 0.6 if divided else 1))


@pytest.mark.parametrize("kind", FORMULAS)
def test_every_shape_as_an_input(kind):
    numbers = random_shape(np.random.default_rng(len(kind)), kind)
    base = RuleBase(
        {"x": (0, 1, {"t": f"{kind}({', '.join(map(str, numbers))})"})},
        {"y": (0, 1, {"one": "constant(1)", "none": "constant(0)"})},
        ["if x is t then y is one", "if x is not t then y is none"],
    )
    expected = FORMULAS[kind](X[::97], *numbers)
    assert base(x=X[::97])["y"] == pytest.approx(expected, abs=1e-12)
    assert base.inputs["x"]["t"](X[::97]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "shape", ["trap(2, 2, 3, 3)", "points((2, 0), (2, 1), (3, 1), (3, 0))", "pi(2, 2, 3, 3)"]
)
def test_a_vertical_edge_belongs_to_its_set(shape):
    base = RuleBase(
        {"x": (0, 5, {"t": shape})},
        {"y": (0, 1, {"one": "constant(1)", "none": "constant(0)"})},
        ["if x is t then y is one", "if x is not t then y is none"],
    )
    x = [1.999999, 2, 3, 3.000001]
    assert list(base(x=x)["y"]) == list(base.inputs["x"]["t"](x)) == [0, 1, 1, 0]
    assert weighted({"a": shape, "b": "tri(3, 3, 5)"}, [0.5, 1]) == pytest.approx(
        (1.25 + 11 / 3) / 1.5
    )


@pytest.mark.parametrize(
    ("conjunction", "disjunction"),
    list(zip(T_NORMS, [s for s in S_NORMS if s != "sum"], strict=True)),
)
def test_conditions_with_brackets_and_hedges(conjunction, disjunction):
    base = RuleBase(
        {name: (0, 1, ["low", "high"]) for name in "abc"},
        {"y": (0, 1, {"one": "constant(1)"})},
        "if a is very high and not (b is high or c is somewhat low) or c is intensely high and "
        "a is not power(1.5) high and b is seldom high then y is one with 0.5",
        conjunction=conjunction,
        disjunction=disjunction,
        defuzzifier="weighted_sum",
    )
    both, either = T_NORMS[conjunction], S_NORMS[disjunction]
    a, b, c = 0.3, 0.82, 0.9
    left = both(a**2, 1 - either(b, math.sqrt(1 - c)))
    right = both(both(1 - 2 * (1 - c) ** 2, 1 - a**1.5), 1 - math.sqrt((1 - b) / 2))
    assert base(a=a, b=b, c=c)["y"] == pytest.approx(either(left, right) / 2)
    assert base.explain(a=a, b=b, c=c).fired[0].strength == pytest.approx(either(left, right) / 2)


@pytest.mark.parametrize("aggregation", ["max", "sum", "probabilistic_sum"])
def test_sampling_is_a_plain_sum_over_the_grid(aggregation):
    x = np.linspace(0, 10, 11)
    terms = {"a": "tri(0, 2.5, 7)", "b": "gauss(8, 1)"}
    rules = [
        f"if x is any then y is {term} with {w}" for term, w in (("a", 0.7), ("a", 0.2), ("b", 0.4))
    ]
    first, second = FORMULAS["tri"](x, 0, 2.5, 7), FORMULAS["gauss"](x, 8, 1)
    join = S_NORMS[aggregation]
    total = join(join(np.minimum(first, 0.7), np.minimum(first, 0.2)), np.minimum(second, 0.4))
    expected = {
        "centroid": x @ total / total.sum(),
        "bisector": x[np.argmax(np.cumsum(total) >= total.sum() / 2)],
        "mom": x[total >= total.max() - 1e-15].mean(),
    }
    for method, value in expected.items():
        base = RuleBase(
            {"x": (0, 1, {})},
            {"y": (0, 10, terms)},
            rules,
            aggregation=aggregation,
            defuzzifier=method,
        )
        assert base.using(sampled=11)(x=0)["y"] == pytest.approx(value)
