"""Where monotone functions cross zero, many at a time, by Chandrupatla's method as SciPy has it."""

from collections.abc import Callable

import numpy as np

from fuzzyepi.arrays import Floats, Ints

Margin = Callable[[Floats, Ints], Floats]
"""`margin(x, which)`: the value at `x[k]` of function number `which[k]`."""


def last_nonnegative(margin: Margin, low: Floats, high: Floats, tolerance: float) -> Floats:
    """For each non-increasing function, the supremum of the x in [low, high] with margin ≥ 0.

    That is `low` if there is none. The functions may jump or be flat.
    """
    if not len(low):
        return low
    from scipy.optimize.elementwise import find_root

    def signed(x: Floats, which: Ints) -> Floats:
        values = margin(x, which.astype(np.int64))
        # A zero may lie on a flat stretch, whose far end is wanted, so it must not end the search.
        return np.where(values == 0, 1e-100, values)

    everyone = np.arange(len(low))
    ends = signed(np.concatenate([low, high]), np.tile(everyone, 2)).reshape(2, -1)
    answer = np.where(ends[1] > 0, high, low).astype(float)
    open_ = np.flatnonzero((ends[0] > 0) & (ends[1] < 0))
    if len(open_):
        limits = {"xatol": tolerance, "xrtol": 1e-15, "fatol": 0.0, "frtol": 0.0}
        with np.errstate(all="ignore"):
            found = find_root(
                signed, (low[open_], high[open_]), args=(open_,), tolerances=limits, maxiter=200
            )
        answer[open_] = found.x
    return answer
