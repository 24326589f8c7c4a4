"""Our `.fcl` files, against a stand-in for jFuzzyLogic.

jFuzzyLogic is in no package collection that the tests can install from. The stand-in accepts only
what its published grammar does, and has its habits: AND and OR set each other, conditions go from
left to right, rules are summed unless ACCU says otherwise, and a set is sampled at 1,000 points.
"""

import re
import warnings
from functools import reduce

import numpy as np
import pytest
from lark import Lark

import fuzzyepi as fe

RESERVED = """abs accu act and asum bdif bsum coa cog cogf cogs cos cosine default defuzzify dmax
dmin dsigm einstein exp function fuzzify gauss gauss2 gbell hamacher if is lm ln log max method min
mm nc nipmax nipmin not nsum or probor prod range real rm rule sigm sin sum tan term then trape
trian with"""
PARSER = Lark(
    rf"""
start: "FUNCTION_BLOCK" ID "VAR_INPUT" name* "END_VAR" "VAR_OUTPUT" name+ "END_VAR" _part* _END
_part: input | output | block
name: ID ":" "REAL" ";" range?
range: "RANGE" ":=" "(" REAL ".." REAL ")" ";"
input: "FUZZIFY" ID term* "END_FUZZIFY"
output: "DEFUZZIFY" ID (term | method | default | range)* "END_DEFUZZIFY"
method: "METHOD" ":" /COGS?|COA|LM|RM|MM/ ";"
default: "DEFAULT" ":=" (REAL | "NC") ";"
term: "TERM" ID ":=" (REAL | ("(" REAL "," REAL ")")+ | CURVE REAL+) ";"
block: "RULEBLOCK" ID setting* rule* "END_RULEBLOCK"
!setting: "AND" ":" ("MIN" | "PROD" | "BDIF") ";" | "OR" ":" ("MAX" | "ASUM" | "BSUM") ";"
    | "ACT" ":" ("MIN" | "PROD") ";" | "ACCU" ":" ("MAX" | "BSUM" | "PROBOR" | "SUM") ";"
rule: "RULE" (ID | REAL) ":" "IF" condition "THEN" conclusion ("," conclusion)* ["WITH" REAL] ";"
!condition: part (("AND" | "OR") part)*
part: [NOT] (ID "IS" [NOT] ID | "(" condition ")")
conclusion: ID "IS" ID
NOT: "NOT"
_END: "END_FUNCTION_BLOCK"
CURVE: /GAUSS2?|GBELL|D?SIGM|COSINE/
ID: /(?!(?i:{"|".join(RESERVED.split())})\b|END_|VAR_)[A-Za-z][A-Za-z0-9_]*/
REAL: /[-+]?\d+(\.\d+)?([eE][-+]?\d+)?/
%ignore /\s+|\/\/.*/
""",
    parser="lalr",
)
OPERATORS = {
    "MIN": np.minimum,
    "MAX": np.maximum,
    "PROD": np.multiply,
    "SUM": np.add,
    "BDIF": lambda a, b: np.maximum(a + b - 1, 0),
    "BSUM": lambda a, b: np.minimum(a + b, 1),
    **dict.fromkeys(["ASUM", "PROBOR"], lambda a, b: a + b - a * b),
}
PAIRS = [{"AND": "MIN", "OR": "MAX"}, {"AND": "PROD", "OR": "ASUM"}, {"AND": "BDIF", "OR": "BSUM"}]


def sigmoid(x, gain, centre):
    return 1 / (1 + np.exp(-gain * (x - centre)))


CURVES = {
    "GAUSS": lambda x, m, s: np.exp(-(((x - m) / s) ** 2) / 2),
    "GAUSS2": lambda x, m, s, n, t: np.exp(
        -(np.where(x < m, (x - m) / s, np.maximum(x - n, 0) / t) ** 2) / 2
    ),
    "GBELL": lambda x, a, b, m: 1 / (1 + np.abs((x - m) / a) ** (2 * b)),
    "SIGM": sigmoid,
    "DSIGM": lambda x, a, b, c, d: np.maximum(sigmoid(x, a, b) - sigmoid(x, c, d), 0),
    "COSINE": lambda x, half, centre: (np.cos(np.pi * np.clip((x - centre) / half, -1, 1)) + 1) / 2,
}


def degree(words, x):
    if words[0] in CURVES:
        return CURVES[words[0]](x, *map(float, words[1:]))
    if len(words) == 1:
        return 1.0 * (x == float(words[0]))
    xs, ys = np.array(words, float).reshape(-1, 2).T
    assert (np.diff(xs) > 0).all(), "two points at one x"
    return np.interp(x, xs, ys)


def jfuzzylogic(text, point):
    """The outputs at a point, both in the order of their declaration."""
    tree = PARSER.parse(text)
    sides = [
        [each for each in tree.children[1:] if each.data == side] for side in ("input", "output")
    ]
    terms = {
        each.children[0]: {t.children[0]: t.children[1:] for t in each.find_data("term")}
        for each in (*sides[0], *sides[1])
    }
    values = {each.children[0]: x for each, x in zip(sides[0], point, strict=True)}
    methods, grids, sets = {}, {}, {}
    for each in sides[1]:
        name, ends = each.children[0], map(float, next(each.find_data("range")).children)
        methods[name], sets[name] = next(each.find_data("method")).children[0], 0
        assert all((len(words) == 1) == (methods[name] == "COGS") for words in terms[name].values())
        singles = [float(words[0]) for words in terms[name].values() if len(words) == 1]
        grids[name] = np.unique(singles) if singles else np.linspace(*ends, 1000, endpoint=False)

    def truth(node, settings):
        if node.data == "condition":
            first, *rest = node.children
            pairs = zip(rest[::2], rest[1::2], strict=True)
            return reduce(
                lambda a, pair: OPERATORS[settings[pair[0]]](a, truth(pair[1], settings)),
                pairs,
                truth(first, settings),
            )
        negated, *inner = node.children
        if len(inner) == 1:
            found = truth(inner[0], settings)
        else:
            found = abs(bool(inner[1]) - degree(terms[inner[0]][inner[2]], values[inner[0]]))
        return abs(bool(negated) - found)

    for block in tree.find_data("block"):
        settings = PAIRS[0] | {"ACT": "MIN", "ACCU": "SUM"}
        for key, _, value, _ in (each.children for each in block.find_data("setting")):
            settings |= next((pair for pair in PAIRS if pair.get(key) == value), {key: value})
        for rule in block.find_data("rule"):
            _, condition, *conclusions, weight = rule.children
            strength = truth(condition, settings) * float(weight or 1)
            for name, term in (each.children for each in conclusions):
                implied = OPERATORS[settings["ACT"]](
                    strength, degree(terms[name][term], grids[name])
                )
                sets[name] = OPERATORS[settings["ACCU"]](sets[name], implied)
    return [
        x[np.searchsorted(np.cumsum(y), y.sum() / 2)] if methods[name] == "COA" else x @ y / y.sum()
        for (name, x), y in zip(grids.items(), sets.values(), strict=True)
    ]


def test_the_stand_in_does_what_jfuzzylogic_was_seen_to_do(faults):
    def given(name, *point):
        return jfuzzylogic((faults / name).read_text(), point)[0]

    assert given("fcl-no-accu.fcl", 0.5, 0.5) == pytest.approx(4, abs=1e-3)
    assert given("fcl-or-then-and.fcl", 1, 0) == pytest.approx(2, abs=1e-3)
    assert given("fcl-dsigm.fcl", 0.4, 0) == pytest.approx(4.362, abs=1e-3)
    exported = fe.load_rules(faults / "export.rules").to_text("fcl")
    assert jfuzzylogic(exported, [0.4, 0.6]) == pytest.approx([5.61446], abs=1e-4)


def test_random_and_bundled_bases(random_base, bundled, trial_points):
    bases = [
        *(random_base(seed, "jfuzzylogic") for seed in range(110)),
        *map(fe.load_rules, bundled),
    ]
    agreed = 0
    for base in bases:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                text = base.to_text("fcl", dialect="jfuzzylogic")
            except fe.InputError as error:
                assert "for jFuzzyLogic cannot hold" in str(error) and base not in bases[110:]
                continue
        assert not re.search(r"AND : \w+;\s+OR :", text)
        spans = [output.high - output.low for output in base.outputs.values()]
        points, ours = trial_points(base, 2)
        for point, row in zip(points, ours, strict=True):
            assert caught or np.abs((jfuzzylogic(text, point) - row) / spans).max() < 3e-3, text
        agreed += len(points) > 0 and not caught
    assert agreed > 45
