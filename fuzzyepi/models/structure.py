"""A model's declaration, parsed and checked: what every solver and analysis works from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fuzzyepi.errors import InputError, located, quoted, suggestion
from fuzzyepi.expressions.graph import TIME, ZERO, Expr, names, next_of
from fuzzyepi.expressions.parser import CONSTANTS, checked_name
from fuzzyepi.expressions.values import entries, expression_table
from fuzzyepi.models.flows import Flow, net_rates, parse_flow, texts

MAX_COMPARTMENTS = 2000
_LISTS = ("compartments", "infected", "infections", "flows", "signed")
_TABLES = ("equations", "definitions", "disease_free")
MODEL_KEYS = (*_LISTS, *_TABLES)


@dataclass(frozen=True, eq=False)
class Structure:
    written: Mapping[str, Any]
    """The declaration in the user's own words, under those of `MODEL_KEYS` that were given."""
    by_flows: bool
    flows: tuple[Flow, ...]
    infections: tuple[Flow, ...]
    rates: Mapping[str, Expr]
    definitions: Mapping[str, Expr]
    disease_free: Mapping[str, Expr]
    infected: tuple[str, ...]
    signed: tuple[str, ...]
    function: Callable[..., Any] | None = None
    """A Python function that could not be traced. It stands in for `rates`, which are then 0."""
    function_parameters: tuple[str, ...] = ()

    @property
    def compartments(self) -> tuple[str, ...]:
        return tuple(self.rates)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that a scenario must give values to."""
        found = self.mentioned()
        for name in found:  # the list grows as definitions are opened
            if name in self.definitions:
                found += [used for used in names(self.definitions[name]) if used not in found]
        known = {TIME, *CONSTANTS, *self.definitions, *self.rates, *map(next_of, self.rates)}
        return tuple(name for name in found if name not in known)

    def mentioned(self) -> list[str]:
        """Every name in the declaration, without looking into definitions."""
        roots = [*self.rates.values(), *self.disease_free.values()]
        used = names(*roots, *(flow.rate for flow in self.infections))
        return list(dict.fromkeys([*self.function_parameters, *used]))


def read_structure(**given: Any) -> Structure:
    """From any of `MODEL_KEYS`."""
    lists = {key: texts(given.get(key, ()), key) for key in _LISTS}
    by_flows = given.get("equations") is None
    flows = tuple(map(parse_flow, lists["flows"]))
    infections = tuple(parse_flow(text, arrow_needed=by_flows) for text in lists["infections"])
    if flows and not by_flows:
        raise InputError("give a model either flows or equations, not both")
    tables = {key: expression_table(given.get(key), key) for key in _TABLES}
    rates = net_rates(infections + flows) if by_flows else tables["equations"]
    structure = Structure(
        {key: list(lists[key]) for key in _LISTS if lists[key]}
        | {key: entries(given[key], key) for key in _TABLES if tables[key]},
        by_flows,
        flows,
        infections,
        _in_order(rates, lists["compartments"]),
        tables["definitions"],
        tables["disease_free"],
        tuple(dict.fromkeys(lists["infected"])),
        lists["signed"],
    )
    _check_names(structure)
    return structure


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


def _check_names(model: Structure) -> None:
    ends = [end for flow in model.infections for end in (flow.source, flow.target) if end]
    for key, listed in (
        ("infected", model.infected),
        ("infections", ends),
        ("disease_free", model.disease_free),
        ("signed", model.signed),
        ("next()", [name[5:-1] for name in model.parameters if name.startswith("next(")]),
    ):
        for name in listed:
            if name not in model.rates:
                hint = suggestion(name, model.rates)
                raise InputError(f"{key}: {quoted(name)} is not a compartment{hint}")
    for name in model.definitions.keys() & model.rates.keys():
        raise InputError(f"definitions: {quoted(name)} is already a compartment; rename one")
