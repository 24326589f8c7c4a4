import warnings
from pathlib import Path

import numpy as np
import pytest

import fuzzyepi as fe


@pytest.fixture(scope="session")
def outputs_of():
    """The outputs of a base at seeded points within its ranges, NaN where no rule fires."""

    def outputs(base, count=60):
        random = np.random.default_rng(0)
        points = [random.uniform(v.low, v.high, count) for v in base.inputs.values()]
        return base._engine.evaluate(points)[0]

    return outputs


@pytest.fixture(scope="session")
def faults():
    """Small files, each of which was once misread or miswritten."""
    return Path(__file__).parent / "faults"


@pytest.fixture(scope="session")
def bundled():
    return sorted(path.stem for path in (Path(__file__).parents[2] / "rulebases").glob("*.rules"))


@pytest.fixture(scope="session")
def trial_points():
    """Points at which rules fire well, the ends of the ranges among them, and our outputs there."""

    def points(base, count=6):
        low, high = np.array([(v.low, v.high) for v in base.inputs.values()]).T
        shares = np.random.default_rng(1).random((20, len(low)))
        shares[1], shares[3] = 0, 1
        kept, ours = [], []
        with warnings.catch_warnings(action="ignore"):
            for point in (point for point in low + shares * (high - low) if len(kept) < count):
                why = base.explain(dict(zip(base.inputs, point, strict=True)))
                if all(max(why.degrees[name].values()) > 0.02 for name in base.outputs):
                    kept.append(point)
                    ours.append(list(why.outputs.values()))
        return np.array(kept), np.reshape(ours, (-1, len(base.outputs)))

    return points


NAMES = ["ΔI/I", "Chuva média", "max", "log", "s", "S", "taux d'attaque (%)", "_x", "2nd", "round"]
TERMS = ["Média⁺", "very low", "cos", "NC", "-P", "low", "exp", "high"]


def random_shape(random, low, span, plain):
    """A set that is wide and well within the range, with corners that often coincide."""
    a, b, c, d = low + span * (
        random.uniform(0, 0.45) + np.cumsum(random.uniform(0.1, 0.17, 4)) - 0.15
    )
    b = a if random.random() < 0.25 else b
    c = d if random.random() < 0.25 else c
    middle, slope = (a + d) / 2, 20 / span
    shapes = [
        *[f"tri({a}, {b}, {d})", f"trap({a}, {b}, {c}, {d})"] * 5,
        *(f"rise({a}, {b})", f"fall({c}, {d})", f"rise({a}, {d})", f"fall({a}, {d})"),
        *(f"gauss({middle}, {span / 7})", f"gauss2({a}, {span / 9}, {d}, {span / 12})"),
        *(
            f"bell({middle}, {span / 6}, {random.choice([2, 2, 1.5])})",
            f"sigmoid({middle}, {-slope})",
        ),
        f"sigmoid_difference({a}, {slope}, {d}, {slope * random.choice([1, 1, 3])})",
    ]
    if plain != "jfuzzylogic":
        shapes += [f"s({a}, {b})", f"z({c}, {d})", f"pi({a}, {b}, {c}, {d})"]
        shapes += [f"sigmoid_product({a}, {slope}, {d}, {-slope})"]
    if plain is not True:
        shapes += [
            f"cosine({middle}, {span / 2})",
            f"points(({a}, 0), ({b}, 0.7), ({c}, 1), ({d}, 0.2))",
        ]
    if not plain:
        shapes += [f"spike({middle}, {span})", f"concave({a}, {d})"]
    return str(random.choice(shapes))


@pytest.fixture(scope="session")
def random_base():
    """A base from a seed. `plain` leaves out what `.fis`, or what "jfuzzylogic", cannot hold."""

    def base(seed, plain=False):
        random = np.random.default_rng(seed)
        names = [str(name) for name in random.permutation(NAMES)]
        inputs, outputs = names[: random.integers(1, 4)], names[4 : 4 + random.integers(1, 3)]
        kind = random.choice(["set", "set", "set", "constant", "singleton", "linear"])

        def pick(usual, *others):
            return usual if random.random() < 0.6 else str(random.choice(others))

        def variable(kind):
            low, span = random.choice([-3, 0, 100]), random.choice([0.5, 10, 400])
            terms = {}
            for term in map(str, random.permutation(TERMS)[:3]):
                slopes = "0.001, " * len(inputs) * (kind == "linear")
                value = f"{kind}({slopes}{low + span * random.random()})"
                terms[term] = random_shape(random, low, span, plain) if kind == "set" else value
            return low, low + span, terms

        variables = {name: variable("set") for name in inputs}
        variables |= {name: variable(kind) for name in outputs}
        hedges = ["not"] + ["very", "somewhat", "not very"] * (plain != "jfuzzylogic")

        def clause(name, hedge=""):
            return f'"{name}" is {hedge} "{random.choice(list(variables[name][2]))}"'

        def rule():
            chosen = random.permutation(inputs)[: random.integers(1, 4)]
            parts = [clause(name, pick("", *hedges)) for name in chosen]
            condition = f" {pick('and', 'or')} ".join(parts)
            if plain is not True and random.random() < 0.3:
                condition = (
                    f"{clause(inputs[0])} {pick('and', 'or')} {pick('', 'not')} ({condition})"
                )
            conclusions = " and ".join(map(clause, outputs))
            return f"if {condition} then {conclusions} with {pick('1', '0.35', '0.8')}"

        rare = ["einstein_product", "hamacher_product", "bounded_difference"]
        settings = {"conjunction": pick("min", "product", "product", *rare)}
        settings["disjunction"] = pick(
            "max", "probor", "bounded_sum", "einstein_sum", "hamacher_sum"
        )
        settings["aggregation"] = pick("", "sum", "max", "probor", "bounded_sum")
        if kind == "set":
            settings["implication"] = pick("min", "product", "product", *rare[:2])
            settings["defuzzifier"] = pick("centroid", "centroid", "bisector")
        sides = ({name: variables[name] for name in side} for side in (inputs, outputs))
        return fe.RuleBase(*sides, [rule() for _ in range(random.integers(1, 7))], **settings)

    return base
