"""The options of a fit, checked."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from fuzzyepi.errors import InputError, located, quoted, suggestion
from fuzzyepi.expressions.values import stand_alone
from fuzzyepi.fitting.likelihoods import LeastSquares, likelihood_named

MAX_STARTS = 2000
GAP = "gap"


@dataclass(frozen=True)
class Settings:
    """See docs/fitting.md. `reporting` is the support of the reported fraction."""

    likelihood: str = LeastSquares.name
    reporting: tuple[float, float] = (1.0, 1.0)
    origin: float | None = None
    period: float | str | None = None
    since: float | None = None
    until: float | None = None
    starts: int = 16


def checked_settings(**options: Any) -> Settings:
    """Settings from keyword options, of which `None` means the default."""
    known = [field.name for field in fields(Settings)]
    checked: dict[str, Any] = {}
    for name, value in options.items():
        if name not in known:
            raise InputError(f"a fit has no option {quoted(name)}{suggestion(name, known)}")
        if value is not None:
            with located(name):
                checked[name] = _CHECKS.get(name, _time)(value)
    return Settings(**checked)


def _time(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"expected a time as `fuzzyepi data` counts it, found {quoted(value)}")
    return float(value)


def _period(value: object) -> float | str:
    if value == GAP:
        return GAP
    if isinstance(value, str) or (length := _time(value)) <= 0:
        raise InputError(f"expected a positive length of time or {GAP!r}, found {quoted(value)}")
    return length


def _starts(value: object) -> int:
    if not isinstance(value, Integral) or not 1 <= int(value) <= MAX_STARTS:
        raise InputError(f"expected a whole number from 1 to {MAX_STARTS:,}, found {quoted(value)}")
    return int(value)


def _reporting(value: Any) -> tuple[float, float]:
    low, high = stand_alone(value).support
    if low < 0 or not 0 < high <= 1:
        raise InputError(f"a fraction must be above 0 and at most 1, not {quoted(value)}")
    return low, high


_CHECKS = {
    "likelihood": lambda name: likelihood_named(name).name,
    "reporting": _reporting,
    "period": _period,
    "starts": _starts,
}
