"""The cores and the memory that this process may use, within any container's quotas."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path("/")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _quotas()[0])))


def usable_memory() -> float:
    """In bytes; infinite if unknown."""
    try:
        installed = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        installed = math.inf
    return min(installed, _quotas()[1])


@cache
def _quotas() -> tuple[float, float]:
    """The tightest limits on cores and bytes that Linux's control groups set, in either version."""
    cores, memory = [math.inf], [math.inf]
    for group in _groups():
        shares = _numbers(group / "cpu.max") or [
            *_numbers(group / "cpu.cfs_quota_us"),
            *_numbers(group / "cpu.cfs_period_us"),
        ]
        cores += [shares[0] / shares[1]] if len(shares) == 2 and min(shares) > 0 else []
        memory += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(cores), min(memory)


def _groups() -> Iterator[Path]:
    """The process's own groups, and those above them."""
    with suppress(OSError, ValueError):
        for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            own = Path(name.lstrip("/"))
            for group in (own, *own.parents):
                yield _ROOT / "sys/fs/cgroup" / controllers / group


def _numbers(file: Path) -> list[float]:
    try:
        return [float(word) for word in file.read_text().split()]
    except (OSError, ValueError):  # no such limit, or "max"
        return []
