"""A compartmental model, declared once. Everything else is derived from this declaration."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fuzzyepi.expressions.graph import Expr
from fuzzyepi.models import display
from fuzzyepi.models.flows import texts
from fuzzyepi.models.structure import Structure, read_structure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fuzzyepi.models.functions import PythonFunction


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

    _source: PythonFunction | None = None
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

        The parameters are named after the function's arguments unless listed, and a default
        holds unless a scenario gives another value. A function of
        arithmetic and comparisons is compiled like any model; any other is solved by SciPy, which
        is much slower. Other keywords, such as `infected`, are those of `Model`.
        """
        from fuzzyepi.models.functions import PythonFunction

        declared = {
            "infections": texts(infections, "infections"),
            "infected": texts(infected, "infected"),
        }
        others = {
            "disease_free": disease_free,
            "definitions": definitions,
            "signed": texts(signed, "signed"),
        }
        names = None if parameters is None else texts(parameters, "parameters")
        source = PythonFunction(
            function, texts(compartments, "compartments"), names, declared | others
        )
        # Whole numbers may be counts, which only work as they are.
        return cls._of_function(source, [k for k, v in source.numbers.items() if type(v) is float])

    @classmethod
    def _of_function(cls, source: PythonFunction, given: Collection[str]) -> Model:
        structure, called = source.structure(given)
        model = cls._of(structure)
        model._source, model._traced = source, None if structure.function else called
        return model

    @property
    def _defaults(self) -> Collection[str]:
        """The arguments of its function that a scenario may give, but need not."""
        return self._source.defaults if self._source else ()

    def _taking(self, names: Collection[str]) -> Model:
        """The model with those of these names that have defaults passed to its function."""
        passed = self._structure.function_parameters
        if self._source is None or not {*names} & {*self._defaults} - {*passed}:
            return self
        return self._of_function(self._source, {*names, *passed})

    def __getstate__(self) -> dict[str, Any]:
        if self._traced is None:
            return vars(self)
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
