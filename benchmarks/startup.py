"""Whole processes: what a user waits for at the prompt."""

import os
import subprocess
import sys
import tempfile

from harness import DATA, Row, seconds, show

COMMAND = [sys.executable, "-m", "fuzzyepi"]
SIR3 = str(DATA / "envelopes" / "sir3.toml")


def wait(arguments, **variables):
    options = {"check": True, "capture_output": True, "env": os.environ | variables}
    return seconds(lambda: subprocess.run(arguments, **options))


def measure():
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "base": [sys.executable, "-c", "import matplotlib.pyplot"],
            "plot": [*COMMAND, "envelope", SIR3, "--plot", os.path.join(folder, "sir3.png")],
            "help": [*COMMAND, "--help"],
        }
        turns = [{name: wait(command) for name, command in commands.items()} for _ in range(7)]
        best = {name: min(turn[name] for turn in turns) for name in commands}
        compiling = wait(commands["plot"], NUMBA_CACHE_DIR=folder) - best["plot"]
        seir = os.path.join(folder, "seir.toml")
        stiff = [*COMMAND, "simulate", seir, "--set", "sigma=1e6"]
        with open(seir, "w", encoding="utf-8") as file:
            subprocess.run([*COMMAND, "new", "seir"], stdout=file, check=True)
        more = wait(stiff, NUMBA_CACHE_DIR=folder) - wait(stiff, NUMBA_CACHE_DIR=folder)

    def against_pyplot(work, name, goal):
        ratio = best[name] / best["base"]
        figures = f"{ratio:.2f}× importing pyplot ({best[name]:.2f} s against {best['base']:.2f} s)"
        return Row(work, figures, f"≤ {goal}×", ratio <= goal)

    return [
        against_pyplot("`fuzzyepi envelope sir3.toml --plot`", "plot", 4),
        against_pyplot("`fuzzyepi --help`", "help", 0.5),
        Row("Compiling on the first envelope", f"{compiling:.1f} s", "≤ 20 s", compiling <= 20),
        Row("Compiling on the first stiff model", f"{more:.1f} s more", "≤ 20 s", more <= 20),
    ]


if __name__ == "__main__":
    show(measure())
