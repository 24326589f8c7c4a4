"""How rule bases scale: many rules, many points, and the first run's compiling."""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, Row, best_seconds, peak_megabytes, seconds, show

import fuzzyepi as fe

INPUTS = "abcdef"
TERMS = ["t0", "t1", "t2", "t3", "t4"]


def large_base(count: int) -> fe.RuleBase:
    """`count` of the 15,625 possible rules, and a weak one that leaves no gap."""
    random = np.random.default_rng(0)
    cells = random.permutation(list(itertools.product(TERMS, repeat=len(INPUTS))))[: count - 1]
    rules = [
        f"if {' and '.join(map('{} is {}'.format, INPUTS, cell))} then z is {random.choice(TERMS)}"
        for cell in cells
    ]
    rules.append("if a is t0 or a is not t0 then z is t2 with 0.01")
    return fe.RuleBase(dict.fromkeys(INPUTS, (0, 1, TERMS)), {"z": (0, 1, TERMS)}, rules)


def loading_row(base: fe.RuleBase) -> Row:
    point, taken = dict.fromkeys(INPUTS, 0.4), {}
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("rules", "fcl", "fll"):
            base.save(path := Path(folder, f"large.{ending}"))
            taken[ending] = seconds(lambda path=path: fe.load_rules(path)(point))
            assert fe.load_rules(path)(point) == base(point)
        # .fis cannot name an input twice in a rule, as the last rule does.
        rules = [*base.rules[:-1], "if a is not t0 then z is t2 with 0.01"]
        fe.RuleBase(base.inputs, base.outputs, rules).save(path := Path(folder, "large.fis"))
        taken["fis"] = seconds(lambda: fe.load_rules(path)(point))
    return Row(
        f"Load {len(base.rules):,} rules of 6 inputs, and evaluate once",
        ", ".join(f".{ending} {time:.1f} s" for ending, time in taken.items()),
        "seconds (under 5)",
        max(taken.values()) < 5,
    )


def growth_row(small: fe.RuleBase, large: fe.RuleBase) -> Row:
    points = dict(zip(INPUTS, np.random.default_rng(1).random((6, 50_000)), strict=True))
    fe.set_threads(1)
    few, many = (best_seconds(lambda base=base: base(points)) / 50_000 for base in (small, large))
    fe.set_threads(None)
    return Row(
        "Ten times the rules: 500 to 5,000, one core",
        f"{few * 1e6:.2f} to {many * 1e6:.2f} µs a point: {many / few:.1f}×",
        "at most 10×",
        many / few <= 10,
    )


def memory_row(count: int = 10_000_000) -> Row:
    code = (
        f"import numpy, fuzzyepi\nbase = fuzzyepi.load_rules({str(DATA / 'grid25.fll')!r})\n"
        "a, b = numpy.random.default_rng(0).random((2, {}))\n"
        "assert 0 < base(a=a, b=b)['z'].min()"
    )
    idle, busy = (peak_megabytes(code.replace("{}", str(rows))) for rows in (10, count))
    arrays = 3 * 8 * count / 1e6
    return Row(
        f"Memory for {count:,} points of grid25",
        f"{busy - idle:.0f} MB more than for ten; the inputs and outputs are {arrays:.0f} MB",
        "in proportion (under 1.5×), and under 1 GB in all",
        busy - idle < 1.5 * arrays and busy < 1000,
    )


def flow_row(steps: int = 40) -> Row:
    from scipy.integrate import solve_ivp

    base, start = fe.load_rules("sir-complete"), {"S": "10 - I", "I": fe.tri(0.8, 1, 1.3)}

    def slopes(_: float, state: np.ndarray) -> np.ndarray:
        return state * list(base(S=state[0], I=state[1]).values())

    def theirs() -> np.ndarray:
        times = np.arange(steps + 1)
        return solve_ivp(slopes, (0, steps), [9, 1], "LSODA", times, rtol=1e-10, atol=1e-12).y

    fe.set_threads(1)
    apart = np.abs(base.simulate({"S": 9, "I": 1}, steps, continuous=True).values - theirs()).max()
    found = []
    taken = seconds(lambda: found.append(base.envelope(start, steps, continuous=True)))
    fe.set_threads(None)
    ratio = best_seconds(theirs) * found[0].solves / taken
    return Row(
        f"Continuous envelope of sir-complete, {steps} steps, one core",
        f"{taken:.1f} s for {found[0].solves:,} runs: {ratio:.0f}× as fast as LSODA's, and "
        f"{apart:.0e} apart",
    )


def compiling_row(work: str, implication: str) -> Row:
    code = (
        "import fuzzyepi\nvariable = (0, 1, ['a', 'b'])\n"
        "fuzzyepi.RuleBase({'x': variable}, {'y': variable}, 'if x is a then y is b', "
        f"implication={implication!r})(x=0.5)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, second = (
            seconds(
                lambda: subprocess.run([sys.executable, "-c", code], env=environment, check=True)
            )
            for _ in range(2)
        )
    added = first - second
    return Row(work, f"compiling adds {added:.1f} s to {second:.1f} s", "at most 20 s", added <= 20)


def measure() -> list[Row]:
    small, large = large_base(500), large_base(5000)
    return [
        growth_row(small, large),
        loading_row(large),
        memory_row(),
        flow_row(),
        compiling_row("First inference, straight terms under min and max", "min"),
        compiling_row("First inference, any other terms or operators", "product"),
    ]


if __name__ == "__main__":
    show(measure())
