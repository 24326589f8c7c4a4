"""What the benchmarks share: timing, memory, and the rows that they report."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import fuzzyepi as fe
from fuzzyepi.results import text_table

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"


class Row(NamedTuple):
    """One line of the performance page."""

    work: str
    measured: str
    """The figures, with units and the accuracy seen in the same run, or why it was skipped."""
    target: str = ""
    met: bool | None = None
    """None where there is no target, or the peer is missing."""

    def cells(self) -> tuple[str, str, str, str]:
        verdict = {True: "met", False: "**missed**", None: ""}[
            None if self.met is None else bool(self.met)
        ]
        return self.work, self.measured, self.target, verdict


HEADER = ("Work", "Measured", "Target", "Verdict")


def skipped(work: str, peer: str, target: str = "") -> Row:
    return Row(work, f"skipped: {peer} is not installed", target)


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, after one that warms up."""
    work()
    return min(seconds(work) for _ in range(repeats))


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs `code`."""
    # VmHWM, unlike getrusage, does not inherit the parent's peak.
    report = (
        "\nimport pathlib, re, resource, sys\n"
        "status = pathlib.Path('/proc/self/status')\n"
        "print(int(re.search(r'VmHWM:\\s*(\\d+)', status.read_text())[1]) * 1024 if status.exists()"
        " else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code + report],
        check=True,
        capture_output=True,
        text=True,
        cwd=Path(__file__).parent,
    )
    return int(done.stdout.split()[-1]) / 1e6


def show(rows: Iterable[Row]) -> None:
    print(text_table(HEADER, (row.cells() for row in rows)))


@contextmanager
def threads(count: int) -> Iterator[None]:
    fe.set_threads(count)
    try:
        yield
    finally:
        fe.set_threads(None)
