"""Rule inference on grid25.fll beside fuzzylite, pyfuzzylite, ferrifuzz and scikit-fuzzy.

fuzzylite needs a C++ compiler and Debian's libfuzzylite-dev. pyfuzzylite pins an old numpy, so it
runs in the Python that the variable PYFUZZYLITE_PYTHON names. Peers keep the file's resolution.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from harness import DATA, Row, best_seconds, seconds, show, skipped

import fuzzyepi as fe

FILE = DATA / "grid25.fll"
POINTS = np.random.default_rng(0).random((2, 200_000))
RESOLUTION = 100

FUZZYLITE = """
#include <chrono>
#include <cstdio>
#include <vector>
#include <fl/Headers.h>
int main(int, char** paths) {
    fl::Engine* engine = fl::FllImporter().fromFile(paths[1]);
    fl::InputVariable *a = engine->getInputVariable(0), *b = engine->getInputVariable(1);
    fl::OutputVariable* z = engine->getOutputVariable(0);
    const size_t count = COUNT;
    std::vector<double> points(2 * count), results(count);
    if (fread(points.data(), 8, 2 * count, fopen(paths[2], "rb")) != 2 * count) return 1;
    double best = 1e9;
    for (int repeat = 0; repeat < 3; ++repeat) {
        auto start = std::chrono::steady_clock::now();
        for (size_t i = 0; i < count; ++i) {
            a->setValue(points[i]);
            b->setValue(points[count + i]);
            engine->process();
            results[i] = z->getValue();
        }
        std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        best = std::min(best, taken.count());
    }
    fwrite(results.data(), 8, count, fopen(paths[3], "wb"));
    printf("%.9f", best);
}
"""
PYFUZZYLITE = """
import sys, time, numpy as np, fuzzylite as fl
engine, points = fl.FllImporter().from_file(sys.argv[1]), np.fromfile(sys.argv[2]).reshape(2, -1)
def run(block):
    engine.input_values = block.T
    engine.process()
    return engine.output_values[:, 0]
times = []
for blocks in (20, 100, 400):  # the best block size is the one that fits the cache
    start = time.perf_counter()
    results = np.concatenate([run(block) for block in np.array_split(points, blocks, axis=1)])
    times.append(time.perf_counter() - start)
results.tofile(sys.argv[3])
print(min(times))
"""


def reference(base: fe.RuleBase, count: int) -> np.ndarray:
    """The first results by 20,000 midpoints in plain numpy, for a check that shares no kernel."""
    z = (np.arange(20_000) + 0.5) / 20_000

    def triangle(x: np.ndarray, term: str) -> np.ndarray:
        return np.maximum(1 - np.abs(4 * x - int(term[1])), 0)

    levels = {f"t{k}": np.zeros(count) for k in range(5)}
    for words in map(str.split, base.rules):
        strength = np.minimum(
            triangle(POINTS[0, :count], words[3]), triangle(POINTS[1, :count], words[7])
        )
        levels[words[11]] = np.maximum(levels[words[11]], strength)
    total = np.max(
        [np.minimum(h[:, None], triangle(z, term)) for term, h in levels.items()], axis=0
    )
    return total @ z / total.sum(axis=1)


def in_process(command: list[str]) -> tuple[float, np.ndarray] | None:
    """Seconds a point and the results of a program that reads and writes raw doubles."""
    with tempfile.TemporaryDirectory() as folder:
        points, results = Path(folder, "points"), Path(folder, "results")
        POINTS.tofile(points)
        done = subprocess.run([*command, FILE, points, results], capture_output=True, text=True)
        return (
            None
            if done.returncode
            else (float(done.stdout) / POINTS.shape[1], np.fromfile(results))
        )


def fuzzylite(_: fe.RuleBase) -> tuple[float, np.ndarray] | None:
    if (compiler := shutil.which("g++") or shutil.which("clang++")) is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "run.cpp"), Path(folder, "run")
        source.write_text(FUZZYLITE.replace("COUNT", str(POINTS.shape[1])))
        command = [compiler, "-O3", "-march=native", source, "-lfuzzylite", "-o", program]
        return (
            None
            if subprocess.run(command, capture_output=True).returncode
            else in_process([program])
        )


def pyfuzzylite(_: fe.RuleBase) -> tuple[float, np.ndarray] | None:
    python = shutil.which(os.environ.get("PYFUZZYLITE_PYTHON", sys.executable))
    return None if python is None else in_process([python, "-c", PYFUZZYLITE])


def ferrifuzz(base: fe.RuleBase) -> tuple[float, np.ndarray] | None:
    if importlib.util.find_spec("ferrifuzz") is None:
        return None
    os.environ.setdefault("RAYON_NUM_THREADS", "2")
    import ferrifuzz as ff

    system = ff.FuzzySystem(resolution=RESOLUTION)
    for side, add in ((base.inputs, system.add_input), (base.outputs, system.add_output)):
        for variable in side.values():
            made = ff.Variable(variable.name, variable.low, variable.high)
            for term, shape in variable.terms:
                made[term] = ff.mf.triangle(*shape.parameters)
            add(made)
    for rule in base.rules:
        system += rule
    columns = dict(zip("ab", POINTS, strict=True))
    taken = best_seconds(lambda: system.compute_batch(columns))
    return taken / POINTS.shape[1], system.compute_batch(columns)["z"]


def scikit_fuzzy(base: fe.RuleBase, count: int = 20_000) -> tuple[float, np.ndarray]:
    """On arrays, which is its fast way; its cost a point does not fall with more of them."""
    from skfuzzy import control

    simulation = control.ControlSystemSimulation(base.to_skfuzzy(RESOLUTION + 1), cache=False)
    simulation.inputs(dict(zip("ab", POINTS[:, :count], strict=True)))
    return seconds(simulation.compute) / count, simulation.output["z"]


def step_row(base: fe.RuleBase) -> Row:
    """The same rules as a p-fuzzy system: z, moved to [-0.5, 0.5] and scaled, changes a."""
    from skfuzzy import control

    change = (-0.05, 0.05, [f"t{k}" for k in range(5)])
    rules = [rule.replace("z is", "Δa is") for rule in base.rules]
    system = fe.RuleBase(base.inputs, {"Δa": change}, rules).using(outside="clip")
    start, steps, calls = {"a": 0.3, "b": 0.6}, 100_000, 20
    ours = best_seconds(lambda: system.simulate(start, steps)) / steps

    simulation, path = control.ControlSystemSimulation(system.to_skfuzzy(RESOLUTION + 1)), [0.3]

    def step() -> None:
        simulation.inputs(start | {"a": path[-1]})
        simulation.compute()
        path.append(path[-1] + simulation.output["Δa"])

    theirs = min(seconds(step) for _ in range(calls))
    apart = np.abs(system.simulate(start, calls)["a"] - path).max()
    return Row(
        "One p-fuzzy step, 25 rules, against scikit-fuzzy",
        f"{ours * 1e6:.2f} µs in a run of {steps:,}, against {theirs * 1e3:.1f} ms: "
        f"{theirs / ours:,.0f}×; the runs are {apart:.0e} apart",
        "10,000×",
        theirs / ours >= 10_000,
    )


def measure() -> list[Row]:
    base, count = fe.load_rules(FILE), POINTS.shape[1]
    ours = {}
    for threads in (1, 2):
        fe.set_threads(threads)
        ours[threads] = best_seconds(lambda: base(a=POINTS[0], b=POINTS[1]), 15) / count
    fe.set_threads(None)
    exact = base(a=POINTS[0], b=POINTS[1])["z"]
    error = np.abs(exact[:200] - reference(base, 200)).max()
    single = best_seconds(lambda: [base(a=0.3, b=0.6) for _ in range(1000)]) / 1000
    rows = [
        Row(
            f"grid25, {count:,} points, one core",
            f"{ours[1] * 1e6:.2f} µs a point; within {error:.0e} of fine quadrature",
            "within 1e-8",
            error <= 1e-8,
        ),
        Row("grid25, one call from Python", f"{single * 1e6:.0f} µs"),
        Row(
            "grid25, two cores against one",
            f"{ours[1] / ours[2]:.2f}×",
            "1.7×",
            ours[1] / ours[2] >= 1.7,
        ),
    ]
    peers = [
        ("fuzzylite C++", fuzzylite, 1, 10),
        ("ferrifuzz", ferrifuzz, 2, 6),
        ("pyfuzzylite", pyfuzzylite, 1, None),
        ("scikit-fuzzy", scikit_fuzzy, 1, 300),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        for name, run, threads, factor in peers:
            work = f"grid25 against {name}{', both on two cores' * (threads == 2)}"
            target = f"{factor}×" if factor else ""
            if (outcome := run(base)) is None:
                rows.append(skipped(work, name, target))
                continue
            theirs, results = outcome
            ratio, off = theirs / ours[threads], np.abs(results - exact[: len(results)]).max()
            measured = f"it takes {theirs * 1e6:.1f} µs a point and is {off:.0e} off: {ratio:,.1f}×"
            rows.append(Row(work, measured, target, ratio >= factor if factor else None))
        return [*rows, step_row(base)]


if __name__ == "__main__":
    show(measure())
