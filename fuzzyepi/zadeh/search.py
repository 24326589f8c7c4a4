"""The α-cut search: the global minimum and maximum of every output over nested boxes.

Each round samples every box, climbs the best sample and other promising hills, and then lets
neighbouring times and levels start from one another's summits, so that a hill found once is
followed wherever it is the highest. Rounds repeat with fresh samples until one changes nothing.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from fuzzyepi.arrays import Bools, Floats, Ints, Progress
from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.files.memory import require_memory
from fuzzyepi.zadeh import design
from fuzzyepi.zadeh.climb import climb
from fuzzyepi.zadeh.explore import Starts, embedded, explore, joined, without_peak_corners
from fuzzyepi.zadeh.objective import CELLS, Ledger, Objective
from fuzzyepi.zadeh.polish import polish

METHODS = ("search", "corners", "sample")
SETTLED = 1e-6
"""The largest estimated error, as a share of a variable's peak, that needs no warning."""

_MOST_ROUNDS = 6
_MOST_SWEEPS = 40
_LARGEST_SAMPLE = 2048
_JUMP = 0.12  # summits further apart than this share of the box may be different hills
_RANDOM_SAMPLES = 10_000


@dataclass(frozen=True, eq=False)
class Extremes:
    """`bounds[box, side, variable, time]`, side 0 being the lower, and the `points` that give them.

    `errors` are estimates in the same layout, as shares of the variable's peak; NaN where the
    method offers none.
    """

    bounds: Floats
    points: Floats
    errors: Floats
    solves: int


def search(
    objective: Objective,
    low: Floats,
    high: Floats,
    *,
    method: str = "search",
    effort: float = 1,
    progress: Progress | None = None,
) -> Extremes:
    """The extremes over the boxes from `low[k]` to `high[k]`, each within the one before it.

    `effort` multiplies the number of samples.
    """
    check_request(objective, len(low), low.shape[1], method, effort)
    fresh = np.r_[True, ((np.diff(low, axis=0) != 0) | (np.diff(high, axis=0) != 0)).any(axis=1)]
    ledger = Ledger(objective, low[fresh], high[fresh])
    report = progress or (lambda share: None)
    dimensions = (ledger.high > ledger.low).sum(axis=1)
    for box, size in enumerate(dimensions):
        ledger.sweep(box, embedded(ledger, box, _first_points(size, method, effort)))
        report((box + 1) / len(dimensions) * (0.1 if method == "search" else 1))
    errors = np.full(len(ledger.best), np.nan)
    if method == "search":
        errors = _refine(ledger, dimensions, effort, report)

    points = ledger.real(ledger.box(np.arange(len(ledger.best))), ledger.where)
    points = points.reshape(*ledger.shape, low.shape[1])
    scores = ledger.best.reshape(ledger.shape)
    for box in reversed(range(len(scores) - 1)):  # a point of an inner box is in this one too
        inner = scores[box + 1] > scores[box]
        scores[box][inner], points[box][inner] = scores[box + 1][inner], points[box + 1][inner]
    scores[:, 0] = 0.0 - scores[:, 0]
    boxes = np.cumsum(fresh) - 1
    return Extremes(
        scores[boxes], points[boxes], errors.reshape(ledger.shape)[boxes], ledger.solves
    )


def check_request(
    objective: Objective, levels: int, dimensions: int, method: str, effort: float
) -> None:
    """Refuse a search that cannot be run."""
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}{suggestion(method, METHODS)}")
    if not (isinstance(effort, Real) and 0 < effort <= 1000):
        raise InputError(f"effort must be a number above 0 and at most 1000, not {quoted(effort)}")
    variables, times = objective.shape
    require_memory(
        8.0 * variables * times * (levels * (40 + 12 * dimensions) + 200),
        f"{levels:,} α-levels of {variables:,} variables at {times:,} times",
        "ask for fewer times or α-levels",
    )


def _first_points(dimensions: int, method: str, effort: float) -> Floats:
    random = np.random.default_rng(0)
    if method == "sample" and dimensions:
        return random.random((max(1, round(_RANDOM_SAMPLES * effort)), dimensions))
    if dimensions <= (20 if method == "corners" else design.MOST_CORNER_DIMENSIONS):
        return design.corners(dimensions)
    if method == "corners":
        raise InputError(f"the corners of {dimensions} inputs are too many; use the search")
    return random.integers(0, 2, (2**design.MOST_CORNER_DIMENSIONS, dimensions)).astype(float)


def _refine(ledger: Ledger, dimensions: Ints, effort: float, report: Progress) -> Floats:
    """Run rounds until one changes nothing, and return each task's estimated error."""
    tasks = np.arange(len(ledger.best))
    boxes = np.flatnonzero(dimensions)
    open_ = dimensions[ledger.box(tasks)] > 0
    climbed = np.full(len(tasks), -np.inf)
    gains = np.zeros(len(tasks))
    seed, size = 0, effort
    for round_ in range(_MOST_ROUNDS if len(boxes) else 0):
        before, starts = ledger.best.copy(), []
        for box in boxes.tolist():
            wanted = size * 64 * min(dimensions[box], 8)
            count = int(
                np.clip(wanted, 16, np.clip(4 * CELLS // ledger.outputs, 64, _LARGEST_SAMPLE))
            )
            for block in range(max(1, round(wanted / count))):
                starts.append(explore(ledger, box, count, seed + block, hills=2 + 2 * round_))
            report(1 - 0.9 * 0.4**round_ * (1 - 0.2 * (box + 1) / len(dimensions)))
        seed += 1000
        for sweep in range(_MOST_SWEEPS):
            least = 10 * ledger.objective.tolerance * ledger.peaks()[ledger.variable(tasks)]
            raised = np.flatnonzero(open_ & (ledger.best > climbed + least))
            starts.append(Starts(raised, ledger.where[raised]))
            _ascend(ledger, joined(starts))
            changed = open_ & (ledger.best > climbed + least)
            climbed = np.where(changed, ledger.best, climbed)
            report(1 - 0.9 * 0.4**round_ * (0.4 + 0.4 / (sweep + 2)))
            if not changed.any():
                break
            starts = _from_neighbours(ledger, changed, open_, far=round_ + sweep > 0)
        gains = (ledger.best - before) / ledger.peaks()[ledger.variable(tasks)]
        if round_ > 0:
            if gains.max() <= SETTLED / 3:
                break
            size *= 2
    report(1.0)
    return np.maximum(gains, ledger.doubt / ledger.peaks()[ledger.variable(tasks)])


def _ascend(ledger: Ledger, starts: Starts) -> None:
    starts = without_peak_corners(ledger, starts)
    chunk = max(1, CELLS // (4 * starts.units.shape[1] ** 2 + 100))
    for first in range(0, len(starts.tasks), chunk):
        rough = climb(ledger, starts.take(np.arange(first, min(first + chunk, len(starts.tasks)))))
        if len(rough.tasks):
            polish(ledger, rough)


def _from_neighbours(ledger: Ledger, changed: Bools, open_: Bools, far: bool) -> list[Starts]:
    """Starts at the new summits, for the nearby times and levels whose own summit is elsewhere."""
    sources = np.flatnonzero(changed)
    times, level = ledger.shape[3], 2 * ledger.outputs
    moves = [(sign * gap, 0) for gap in ((1, 2, 4, 8) if far else (1,)) for sign in (1, -1)]
    found = []
    for later, inner in [*moves, (0, 1), (0, -1)]:
        time, box = sources % times + later, ledger.box(sources) + inner
        valid = sources[(time >= 0) & (time < times) & (box >= 0) & (box < len(ledger.low))]
        targets = valid + later + inner * level
        units = ledger.where[valid] * (ledger.high > ledger.low)[ledger.box(targets)]
        apart = np.abs(units - ledger.where[targets]).max(axis=1, initial=0) > _JUMP
        found.append(Starts(targets, units).take(apart & open_[targets]))
    starts = joined(found)
    cells = np.c_[starts.tasks, np.round(starts.units / _JUMP)]
    return [starts.take(np.unique(cells, axis=0, return_index=True)[1])]
