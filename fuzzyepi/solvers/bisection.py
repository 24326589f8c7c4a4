"""Bisection on a yes-or-no question, for many brackets at once.

SciPy's root finders need a number whose size means something, and are slow to import.
"""

from collections.abc import Callable
from typing import Any

import numpy as np


def bisect(holds: Callable[[Any], Any], inside: Any, outside: Any, steps: int) -> tuple[Any, Any]:
    """Halve each bracket `steps` times, so that `holds` stays true `inside` and false `outside`."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside, outside
