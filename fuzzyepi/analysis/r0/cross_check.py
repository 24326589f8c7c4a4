"""R0 by a second route: a tiny infection is put into the model's real rates.

Nothing here is differentiated symbolically or split into strains, so a slip in either shows as a
disagreement. Each round takes differences along the mix of infected that the last one found to grow
fastest, which is policy iteration, and settles even where the rates have a corner at zero.
"""

import numpy as np

from fuzzyepi.analysis.network import Network
from fuzzyepi.arrays import Floats
from fuzzyepi.expressions.graph import Evaluator

# As shares of a population. Rounding hides too small a seed, and saturation too large a one.
_SEEDS = (1e-8, 1e-11, 1e-6, 1e-14, 1e-30)
_AGREEMENT = 1e-3
_ROUNDS = 4


class TinyInfection:
    def __init__(self, network: Network) -> None:
        self._network, self._infected = network, np.flatnonzero(network.infected)
        both = [*network.new_infections(), *network.rates]
        rows = np.r_[self._infected, self._infected + len(network.names)]
        self._rates = Evaluator(both[row] for row in rows)

    def dissent(self, point: Floats, state: Floats, r0: float) -> float | None:
        """The R0 that the real rates show at a disease-free state, unless it is this one."""
        shown = []
        for seed in _SEEDS:
            shown.append(self._generation_growth(point, state, seed))
            if abs(shown[-1] - r0) <= _AGREEMENT * max(r0, 1):
                return None
        return shown[0]

    def _generation_growth(self, point: Floats, state: Floats, seed: float) -> float:
        count, growth = len(self._infected), np.nan
        size, mix = seed * self._network.sizes(state[None])[0, self._infected].min(), np.ones(count)
        for _ in range(_ROUNDS):
            nudges = 0.01 * size * mix
            states = np.tile(state, (count + 1, 1))
            states[:, self._infected] = size * mix + np.eye(count + 1, count, -1) * nudges
            rates = self._rates.columns(self._network.values(point[None], states), count + 1)
            new, net = np.vsplit((rates[1:] - rates[0]).T / nudges, 2)
            # A stage that no one leaves, such as a listed R, passes nothing on either.
            stays = np.nan_to_num(new - net) + np.diag(~(new - net).any(axis=0))
            try:
                values, vectors = np.linalg.eig(np.linalg.solve(stays, new))
            except np.linalg.LinAlgError:
                return np.nan
            before, growth = growth, float(values.real.max())
            if abs(growth - before) <= 1e-6 * growth:
                break
            mix = np.abs(vectors[:, values.real.argmax()])
            mix = np.maximum(mix / mix.max(), 1e-3)
        return growth
