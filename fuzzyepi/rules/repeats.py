"""Warnings that a loop would repeat by the hundred, each time with other numbers."""

import os
import sys
from collections import Counter
from weakref import WeakKeyDictionary

from fuzzyepi.errors import warn

_MOST = 3
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_counts: WeakKeyDictionary[object, Counter] = WeakKeyDictionary()


def warn_sparingly(owner: object, kind: str, message: str) -> None:
    """Warn, unless this line of the caller's code has had a few of the kind from this owner."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
    counts, key = _counts.setdefault(owner, Counter()), (kind, frame.f_code, frame.f_lineno)
    if counts[key] < _MOST:
        last = " (further warnings like this from this line are left out)"
        warn(message + last * (counts[key] == _MOST - 1))
        counts[key] += 1  # not reached where warnings are errors, so those never stop
