"""The non-negative states at which a model's rates vanish, by multistart from random states.

Each start is solved by pseudo-transient continuation or Newton's method, as
`solvers/pseudo_transient.py` has them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyepi.arrays import Bools, Floats
from fuzzyepi.expressions.matrices import CELLS, VectorField
from fuzzyepi.solvers.pseudo_transient import steady_states

_STEPS = 70


class RootSearch:
    """Finds roots of a field that have the conserved totals of the `initial` state.

    Each row of `strains` marks compartments that some starts leave empty together, since an
    equilibrium without that strain is hard to reach from states with it.
    """

    def __init__(
        self,
        field: VectorField,
        known: Mapping[str, Any],
        initial: Floats,
        sizes: Floats,
        laws: Floats,
        signed: Bools,
        strains: Bools,
    ) -> None:
        self._field, self._known, self._initial = field, known, initial
        self.sizes, self.laws, self._signed, self._strains = sizes, laws, signed, strains
        self._random = np.random.default_rng(0)

    def roots(self, count: int, extent: Floats) -> Floats:
        """The roots, with repeats, from new random starts of the usual sizes or up to `extent`."""
        starts = self._starts(count, extent)
        follow = self._random.random(count) < 0.25
        chunk = max(1, CELLS // len(self.sizes) ** 2)
        parts = [slice(first, first + chunk) for first in range(0, count, chunk)]
        return np.vstack([self._roots_from(starts[part], follow[part]) for part in parts])

    def _starts(self, count: int, extent: Floats) -> Floats:
        random, shape = self._random, (count, len(self.sizes))
        # Each start has its own range of magnitudes, and each strain its own rarity.
        decades = random.choice([0.5, 1, 2, 5], (count, 1))
        above = random.choice([0, 0, 0, 0, 1, 3, 6, 9], (count, 1)) * ~self.laws.any(axis=0)
        sizes = np.where(random.random((count, 1)) < 0.6, extent, self.sizes)
        starts = sizes * 10 ** (above - decades * random.random(shape))
        for strain in self._strains:
            starts[:, strain] *= 10 ** (-6 * random.random((count, 1)) ** 2)
        absent = random.random((count, len(self._strains))) < 0.7 * random.random((count, 1))
        starts[absent @ self._strains] = 0
        starts[random.random(shape) < random.choice([0, 0, 0, 0.5], (count, 1))] = 0
        starts[:, self._signed] *= random.choice([-1, 1], (count, self._signed.sum()))
        starts[0], starts[1] = self._initial, 0
        with np.errstate(all="ignore"):
            for law in self.laws[(self.laws >= 0).all(axis=1)]:
                factors = (law @ self._initial) / (starts @ law)
                starts[:, law > 0] *= np.where(np.isfinite(factors), factors, 1)[:, None]
        return starts

    def _roots_from(self, starts: Floats, follow: Bools) -> Floats:
        totals = np.tile(self.laws @ self._initial, (len(starts), 1))
        states = starts
        # Following the flow only has to come near; Newton's method finishes.
        for rows, follows in ((follow, True), (slice(None), False)):
            if len(states[rows]):
                states[rows], _ = steady_states(
                    self._field.given(self._known),
                    states[rows],
                    sizes=np.broadcast_to(self.sizes, states[rows].shape),
                    laws=self.laws,
                    signed=self._signed,
                    follow=follows,
                    totals=totals[rows],
                    steps=_STEPS if not follows else _STEPS // 2,
                )
        tidied = np.where(np.abs(states) < 1e-11 * self.sizes, 0.0, states)
        exact = self.are_roots(tidied)
        return np.vstack([tidied[exact], states[~exact & self.are_roots(states)]])

    def are_roots(self, states: Floats) -> Bools:
        """Whether each rate is nothing beside the flows that cancel in it, and totals are kept."""
        rates, slopes = self._field(self._known, states)
        with np.errstate(all="ignore"):
            terms = np.abs(slopes * states[:, None, :])
            flows = np.where(np.isfinite(terms), terms, 0).sum(axis=2)
            drift = np.abs((states - self._initial) @ self.laws.T)
            return (
                (np.abs(rates) <= 1e-12 * flows).all(axis=1)
                & (drift <= 1e-10 * (np.abs(self.laws) @ self.sizes)).all(axis=1)
                # Far enough out, any rate is lost in the rounding of the others.
                & (np.abs(states) < 1e12 * self.sizes).all(axis=1)
            )

    def distinct(self, states: Floats) -> Floats:
        """The states without their repeats."""
        kept = []
        while len(states):
            kept.append(states[0])
            close = np.abs(states - states[0]) <= 1e-6 * np.abs(states[0]) + 1e-12 * self.sizes
            states = states[~close.all(axis=1)]
        return np.reshape(kept, (-1, len(self.sizes)))
