"""A model's structure from a Python function `f(t, y, *parameters)`."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.expressions.parser import checked_name
from fuzzyepi.expressions.values import read_expression
from fuzzyepi.fuzzy.numbers import plain_number
from fuzzyepi.models.flows import texts
from fuzzyepi.models.structure import Structure, read_structure
from fuzzyepi.models.tracing import trace


@dataclass(frozen=True)
class _ByKeyword:
    """Passes the last of a function's parameters by name."""

    function: Callable[..., Any]
    keywords: tuple[str, ...]

    def __call__(self, *values: Any) -> Any:
        first = len(values) - len(self.keywords)
        return self.function(
            *values[:first], **dict(zip(self.keywords, values[first:], strict=True))
        )


def function_structure(
    function: Callable[..., Any],
    compartments: Sequence[str],
    parameters: Sequence[str] | None,
    **declared: Any,
) -> tuple[Structure, Callable[..., Any]]:
    """The structure, traced if it can be, and the function as it takes its parameters in order."""
    compartments = texts(compartments, "compartments")
    blank = read_structure(equations=dict.fromkeys(compartments, 0), **declared)
    if parameters is None:
        function, given, defaults = _from_signature(function)
    else:
        given, defaults = texts(parameters, "parameters"), {}
    everything = [checked_name(name) for name in (*compartments, *given)]
    if len(set(everything)) < len(everything):
        raise InputError("each compartment and parameter of the function needs its own name")
    written = {key: value for key, value in blank.written.items() if key != "equations"}
    if defaults:
        written["definitions"] = defaults | written.get("definitions", {})
    definitions = {name: read_expression(value) for name, value in defaults.items()}
    blank = replace(
        blank,
        written=written,
        definitions={**definitions, **blank.definitions},
        function_parameters=given,
    )
    if rates := trace(function, compartments, given):
        return replace(blank, rates=dict(zip(compartments, rates, strict=True))), function
    return replace(blank, function=function), function


def _from_signature(
    function: Callable[..., Any],
) -> tuple[Callable[..., Any], tuple[str, ...], dict[str, float]]:
    """An argument whose default is a number is a parameter with that value; any other stays."""
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError(f"expected a function f(t, y, …), found {quoted(function)}") from None
    if any(each.kind is each.VAR_POSITIONAL for each in arguments):
        raise InputError("the function takes *args, so list their names in parameters=")
    if len([each for each in arguments if each.kind < each.VAR_POSITIONAL]) < 2:
        raise InputError("the function's first two arguments must be the time and the state")
    given, defaults, keywords = [], {}, []
    for each in arguments[2:]:
        default = plain_number(each.default)
        if type(default) in (int, float) and abs(default) < 1e308:
            defaults[each.name] = float(default)
        elif each.default is not each.empty or each.kind is each.VAR_KEYWORD:
            continue
        given.append(each.name)
        if each.kind is each.KEYWORD_ONLY or (defaults and each.kind is not each.POSITIONAL_ONLY):
            keywords.append(each.name)
    return _ByKeyword(function, tuple(keywords)) if keywords else function, tuple(given), defaults
