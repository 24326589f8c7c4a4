"""A compartmental model, declared once. Everything else is derived from this declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fuzzyepi.expressions.graph import Expr
from fuzzyepi.models import display
from fuzzyepi.models.structure import Structure, read_structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Model:
    """Compartments, and the rates at which they change.

    Give either `flows` such as "I -> R: gamma*I" (an empty side is a birth or a death), or
    `equations` that map each compartment to its derivative.

    `infections` are the flows that are new infections; beside `equations` they only name such
    terms, as in "I: beta*S*I". `infected` lists the compartments that carry the disease, and
    `disease_free` may declare the state without it. Only R0 needs these three.

    `definitions` name expressions, such as N = "S + I + R"; a scenario's parameters override them.
    `compartments` fixes the order, and `signed` lists those that may be negative.
    """

    _traced: Callable[..., Any] | None = None
    """The function of which the rates are a trace."""

    def __init__(
        self,
        *,
        flows: Iterable[str] = (),
        infections: Iterable[str] = (),
        equations: Mapping[str, str | float] | None = None,
        infected: Iterable[str] = (),
        disease_free: Mapping[str, str | float] | None = None,
        definitions: Mapping[str, str | float] | None = None,
        compartments: Iterable[str] = (),
        signed: Iterable[str] = (),
    ) -> None:
        self._structure = read_structure(
            flows=flows,
            infections=infections,
            equations=equations,
            infected=infected,
            disease_free=disease_free,
            definitions=definitions,
            compartments=compartments,
            signed=signed,
        )

    @classmethod
    def _of(cls, structure: Structure) -> Model:
        model = object.__new__(cls)
        model._structure = structure
        return model

    @classmethod
    def named(cls, name: str) -> Model:
        """A model of the catalogue, such as "sir"; `fuzzyepi models` lists them."""
        from fuzzyepi.models.catalogue import entry

        return cls(**entry(name).document["model"])

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        compartments: Sequence[str],
        parameters: Sequence[str] | None = None,
        *,
        infections: Iterable[str] = (),
        infected: Iterable[str] = (),
        disease_free: Mapping[str, str | float] | None = None,
        definitions: Mapping[str, str | float] | None = None,
        signed: Iterable[str] = (),
    ) -> Model:
        """A model from `function(t, y, *parameters)`, as `solve_ivp` takes it.

        The parameters are named after the function's arguments unless listed, and a default that
        is a number is the parameter's value unless a scenario gives another. A function of
        arithmetic and comparisons is compiled like any model; any other is solved by SciPy, which
        is much slower. Other keywords, such as `infected`, are those of `Model`.
        """
        from fuzzyepi.models.functions import function_structure

        structure, called = function_structure(
            function,
            compartments,
            parameters,
            infections=infections,
            infected=infected,
            disease_free=disease_free,
            definitions=definitions,
            signed=signed,
        )
        model = cls._of(structure)
        model._traced = None if structure.function else called
        return model

    def __getstate__(self) -> dict[str, Any]:
        return {"_structure": self._structure}  # a traced function need not be picklable

    @property
    def compartments(self) -> tuple[str, ...]:
        """The state variables, in the order of every result."""
        return self._structure.compartments

    @property
    def infected(self) -> tuple[str, ...]:
        """The compartments that carry the disease."""
        return self._structure.infected

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that a scenario must give values to."""
        return self._structure.parameters

    @property
    def _definitions(self) -> Mapping[str, Expr]:
        return self._structure.definitions

    @property
    def _function(self) -> Callable[..., Any] | None:
        return self._structure.function

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the compartments and the flows between them."""
        return display.plot_diagram(self._structure, ax)

    def __str__(self) -> str:
        return repr(self) if self._function else display.equations_text(self._structure)

    def _repr_latex_(self) -> str | None:
        return None if self._function else display.equations_latex(self._structure)

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.compartments)} with {', '.join(self.parameters)}>"
