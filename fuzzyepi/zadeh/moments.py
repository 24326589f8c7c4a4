"""Finding a time among a result's times."""

import numpy as np

from fuzzyepi.arrays import Floats
from fuzzyepi.errors import InputError


def moment_of(times: Floats, time: float) -> int:
    nearest = int(np.abs(times - time).argmin())
    if not abs(times[nearest] - time) <= 1e-9 * np.ptp(times):
        raise InputError(
            f"t = {time:g} is not one of the result's times; the nearest is {times[nearest]:.12g}"
        )
    return nearest
