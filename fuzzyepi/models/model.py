"""A compartmental model, declared once. Everything else is derived from this declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fuzzyepi.errors import InputError, located, quoted, suggestion
from fuzzyepi.models.expressions import TIME, ZERO, Expr, names, next_of
from fuzzyepi.models.flows import Flow, checked_name, parse_flow, texts
from fuzzyepi.models.parser import CONSTANTS
from fuzzyepi.models.values import expression_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_COMPARTMENTS = 2000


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
        self._function: Callable[..., Any] | None = None
        self._function_parameters: tuple[str, ...] = ()
        self._by_flows = equations is None
        self._flows = tuple(map(parse_flow, texts(flows, "flows")))
        self._infections = tuple(
            parse_flow(text, arrow_needed=equations is None)
            for text in texts(infections, "infections")
        )
        if equations is None:
            rates = net_rates(self._infections + self._flows)
        elif self._flows:
            raise InputError("give a model either flows or equations, not both")
        else:
            rates = expression_table(equations, "equations")
        self._rates = _in_order(rates, texts(compartments, "compartments"))
        self._definitions = expression_table(definitions, "definitions")
        self._disease_free = expression_table(disease_free, "disease_free")
        self._infected = tuple(dict.fromkeys(texts(infected, "infected")))
        self._signed = texts(signed, "signed")
        self._check_names()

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
        **declared: Any,
    ) -> Model:
        """A model from `function(t, y, *parameters)`, as `solve_ivp` takes it.

        The parameters are named after the function's arguments unless listed. A function of plain
        arithmetic is compiled like any model; any other is solved by SciPy, which is much slower.
        Other keywords, such as `infected`, are those of `Model`.
        """
        from fuzzyepi.models.functions import argument_names, trace

        compartments = texts(compartments, "compartments")
        given = argument_names(function) if parameters is None else texts(parameters, "parameters")
        everything = [checked_name(name) for name in (*compartments, *given)]
        if len(set(everything)) < len(everything):
            raise InputError("each compartment and parameter of the function needs its own name")
        model = cls(equations=dict.fromkeys(compartments, 0), **declared)
        model._function_parameters = given
        if rates := trace(function, compartments, given):
            model._rates = dict(zip(compartments, rates, strict=True))
        else:
            model._function = function
        return model

    @property
    def compartments(self) -> tuple[str, ...]:
        """The state variables, in the order of every result."""
        return tuple(self._rates)

    @property
    def infected(self) -> tuple[str, ...]:
        """The compartments that carry the disease."""
        return self._infected

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that a scenario must give values to."""
        found = self._mentioned()
        for name in found:  # the list grows as definitions are opened
            if name in self._definitions:
                found += [used for used in names(self._definitions[name]) if used not in found]
        known = {TIME, *CONSTANTS, *self._definitions, *self._rates, *map(next_of, self._rates)}
        return tuple(name for name in found if name not in known)

    def _mentioned(self) -> list[str]:
        """Every name in the declaration, without looking into definitions."""
        roots = [*self._rates.values(), *self._disease_free.values()]
        used = names(*roots, *(flow.rate for flow in self._infections))
        return list(dict.fromkeys([*self._function_parameters, *used]))

    def _check_names(self) -> None:
        ends = [end for flow in self._infections for end in (flow.source, flow.target) if end]
        for key, listed in (
            ("infected", self._infected),
            ("infections", ends),
            ("disease_free", self._disease_free),
            ("signed", self._signed),
            ("next()", [name[5:-1] for name in self.parameters if name.startswith("next(")]),
        ):
            for name in listed:
                if name not in self._rates:
                    hint = suggestion(name, self._rates)
                    raise InputError(f"{key}: {quoted(name)} is not a compartment{hint}")
        for name in self._definitions.keys() & self._rates.keys():
            raise InputError(f"definitions: {quoted(name)} is already a compartment; rename one")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the compartments and the flows between them."""
        from fuzzyepi.models.display import plot_diagram

        return plot_diagram(self, ax)

    def __str__(self) -> str:
        from fuzzyepi.models.display import equations_text

        return equations_text(self)

    def _repr_latex_(self) -> str | None:
        from fuzzyepi.models.display import equations_latex

        return equations_latex(self)

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.compartments)} with {', '.join(self.parameters)}>"


def net_rates(flows: Sequence[Flow]) -> dict[str, Expr]:
    """What the flows add to and take from each compartment that they touch."""
    rates: dict[str, Expr] = {}
    for flow in flows:
        if flow.source:
            rates[flow.source] = rates.get(flow.source, ZERO) - flow.rate
        if flow.target:
            rates[flow.target] = rates.get(flow.target, ZERO) + flow.rate
    return rates


def _in_order(rates: dict[str, Expr], order: Sequence[str]) -> dict[str, Expr]:
    if not rates:
        raise InputError('a model needs flows, such as "I -> R: gamma*I", or equations')
    if len(rates) > MAX_COMPARTMENTS:
        raise InputError(f"a model may have at most {MAX_COMPARTMENTS:,} compartments")
    with located("compartments"):
        for name in rates if order else ():
            if name not in order:
                raise InputError(f"{quoted(name)} is used but not listed{suggestion(name, order)}")
        return {checked_name(name): rates.get(name, ZERO) for name in order or rates}
