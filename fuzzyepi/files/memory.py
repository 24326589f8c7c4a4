"""Refusing at once what would not fit in memory."""

from fuzzyepi.errors import InputError
from fuzzyepi.machine import usable_memory

_GIGABYTE = 1e9
_MOST = 4 * _GIGABYTE


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that needs more than 4 GB, or than half of the memory that there is."""
    limit = min(_MOST, usable_memory() / 2)
    if size > limit:
        raise InputError(
            f"{what} would need about {_in_words(size)} of memory, and the limit is "
            f"{_in_words(limit)}; {remedy}"
        )


def _in_words(size: float) -> str:
    return f"{size / _GIGABYTE:,.0f} GB" if size >= 2 * _GIGABYTE else f"{size / 1e6:,.0f} MB"
