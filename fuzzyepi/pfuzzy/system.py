"""A rule base as a dynamical system: its states, and their changes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.rules.changes import find_changes, unpaired
from fuzzyepi.rules.evaluation import Policy
from fuzzyepi.rules.repeats import warn_sparingly

if TYPE_CHECKING:
    from fuzzyepi.rules.engine.runner import Engine


class System:
    """A p-fuzzy system: a base in which some outputs are the changes of inputs, its states."""

    def __init__(self, engine: "Engine", policy: Policy, changes: Mapping[str, str] | None) -> None:
        self.engine, self.base, self.policy = engine, engine.base, policy
        self.changes = find_changes(self.base, changes)
        self.states = [self.base.inputs[index].name for index in self.changes]
        for sentence in unpaired(self.base, self.changes):
            warn_sparingly(engine, sentence, sentence)

    def rates(self, points: Floats) -> Floats:
        """Δx of each state at `points[input, row]`."""
        outputs = self.engine.evaluate(points)[0]
        return np.array(
            [
                outputs[output] * points[state] if relative else outputs[output]
                for state, (output, relative) in self.changes.items()
            ]
        )
