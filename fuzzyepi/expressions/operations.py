"""Every operation of the expression language, as one record each.

To add a function, add its record here and its line to `SCALAR` in `solvers/program.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np


class Switch(Enum):
    """What a function does at a place that a solver must not step over."""

    JUMP = auto()
    """It jumps where its guard is zero."""
    KINK = auto()
    """Its slope jumps where its guard is zero."""
    RAMP = auto()
    """It is smooth, but may be steep where its guard is zero."""
    PULSE = auto()
    """It is smooth, but may spike where its guard turns."""


@dataclass(frozen=True)
class Operation:
    """Formulas are in the language itself: `a` and `b` are the arguments, `da` and `db` their
    derivatives, and `f` is the operation's own value."""

    name: str
    evaluate: Callable[..., Any]
    derivative: str
    sign: str = ""
    """How an operator is written. A function has none, and is called by its name."""
    variadic: bool = False
    """Whether a function takes two or more arguments, pair by pair, instead of one."""
    switch: Switch | None = None
    guard: str = "a"
    latex: str = ""
    """With `%s` for the arguments; by default the name, upright, before them."""
    symbolic: bool = False
    """Whether SymPy may simplify it, as its function of the same name."""
    elsewhere: tuple[str, ...] = ()
    """What other languages call it."""

    @property
    def is_smooth(self) -> bool:
        return self.switch not in (Switch.JUMP, Switch.KINK)


def _step(x: Any) -> Any:
    return np.heaviside(x, 1.0)


_RECORDS = (
    Operation("add", np.add, "da + db", sign="+"),
    Operation("sub", np.subtract, "da - db", sign="-"),
    Operation("mul", np.multiply, "da*b + a*db", sign="*"),
    Operation("div", np.divide, "(da - f*db)/b", sign="/"),
    Operation("pow", np.power, "b*a^(b - 1)*da + f*log(a)*db", sign="^"),
    Operation("neg", np.negative, "-da", sign="-"),
    Operation("exp", np.exp, "f*da", switch=Switch.PULSE, symbolic=True),
    Operation("log", np.log, "da/a", elsewhere=("ln",)),
    Operation("sqrt", np.sqrt, "da/(f*2)", latex=r"\sqrt{%s}", symbolic=True, elsewhere=("raiz",)),
    Operation("sin", np.sin, "cos(a)*da", elsewhere=("sen",)),
    Operation("cos", np.cos, "-sin(a)*da"),
    Operation("tanh", np.tanh, "(1 - f*f)*da", switch=Switch.RAMP),
    Operation("abs", np.abs, "(step(a)*2 - 1)*da", switch=Switch.KINK),
    Operation("step", _step, "0", switch=Switch.JUMP, elsewhere=("heaviside",)),
    Operation(
        "min",
        np.minimum,
        "step(b - a)*da + (1 - step(b - a))*db",
        variadic=True,
        switch=Switch.KINK,
        guard="a - b",
    ),
    Operation(
        "max",
        np.maximum,
        "step(a - b)*da + (1 - step(a - b))*db",
        variadic=True,
        switch=Switch.KINK,
        guard="a - b",
    ),
)
OPERATIONS = {operation.name: operation for operation in _RECORDS}
FUNCTIONS = {name: operation for name, operation in OPERATIONS.items() if not operation.sign}
