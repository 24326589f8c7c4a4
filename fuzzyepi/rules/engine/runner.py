"""Running the kernel on arrays of any length."""

from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.engine.firing import Firing
from fuzzyepi.rules.engine.kernel import infer
from fuzzyepi.rules.engine.tables import Layout
from fuzzyepi.rules.operators import OPERATOR_CODES
from fuzzyepi.threads import run_split

_CHUNK = 16_384  # rows copied at a time, which also lets Ctrl-C through
_GRAIN = 8_192  # inferences that are worth a thread


class Engine:
    """A rule base ready to run. Results are bare: NaN where no rule fires, and no warnings."""

    def __init__(
        self,
        base: Definition,
        sampled: int | None = None,
        clip: bool = False,
        firing: Firing | None = None,
    ) -> None:
        self.base = base
        self.firing = firing or Firing(base)
        self._layout = Layout(base, self.firing, sampled, clip)
        self._conjunction = OPERATOR_CODES[base.conjunction]

    def evaluate(self, columns: Sequence[Floats] | Floats) -> tuple[Floats, bool]:
        """A row for each output, and whether a gap or an input out of range was met."""
        results, met = self._run(self._layout.tables, columns, 1)
        return results[:, :, 0], met

    def iterate(self, starts: Floats, changes: Mapping[int, int], steps: int) -> Floats:
        """The states `[input, row, step]` from `starts[input, row]`; NaN after a gap.

        `changes` gives, by number, the output that is added to an input at each step.
        """
        outputs = self._layout.tables.outputs.copy()
        for state, output in changes.items():
            outputs["state"][output] = state
        results, _ = self._run(self._layout.tables._replace(outputs=outputs), starts, steps)
        states = np.zeros((*starts.shape, steps + 1))
        states[:, :, 0] = starts
        for state, output in changes.items():
            states[state, :, 1:] = results[output]
        np.cumsum(states, axis=2, out=states)  # the same additions as the kernel made
        states[:, np.isnan(states).any(axis=0)] = np.nan
        return states

    def _run(
        self, tables: tuple, columns: Sequence[Floats] | Floats, steps: int
    ) -> tuple[Floats, bool]:
        count = len(columns[0])
        results = np.empty((len(self.base.outputs), count, steps))
        chunk, troubles = max(1, _CHUNK // max(steps, 1)), set()

        def work(first: int, stop: int) -> None:
            room = (*self._layout.scratch(), self._layout.samples)
            for start in range(first, stop, chunk):
                end = min(start + chunk, stop)
                points = np.array([column[start:end] for column in columns], dtype=float)
                troubles.add(infer(tables, self._conjunction, *room, points, results, start))

        grain = max(1, _GRAIN // max(steps, 1))
        if count < 2 * grain:
            work(0, count)
        else:
            run_split(work, count, grain)
        return results, any(troubles)
