"""Refusing at once what would not fit in memory."""

import os

from fuzzyepi.errors import InputError

_GIGABYTE = 1e9
_MOST = 4 * _GIGABYTE


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that needs more than 4 GB, or than half of this machine's memory."""
    try:
        limit = min(_MOST, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2)
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        limit = _MOST
    if size > limit:
        raise InputError(
            f"{what} would need about {size / _GIGABYTE:,.0f} GB of memory, and the limit is "
            f"{limit / _GIGABYTE:.0f} GB; {remedy}"
        )
