"""Resolving every name of a model into an expression of the fuzzy inputs, the state and time."""

from collections.abc import Mapping
from dataclasses import dataclass

from fuzzyepi.errors import InputError, listed, located, quoted, suggestion, warn
from fuzzyepi.fuzzy.numbers import FuzzyNumber
from fuzzyepi.models.expressions import TIME, Expr, next_of, number, substitute, symbol
from fuzzyepi.models.model import Model
from fuzzyepi.models.parser import CONSTANTS
from fuzzyepi.models.values import Shape, check_defined, dependency_order, uses

Declared = Expr | Shape | FuzzyNumber


def input_symbol(name: str) -> str:
    """What expressions call a fuzzy input, which may share its name with a compartment."""
    return f"input({name})"


@dataclass(frozen=True, eq=False)
class Bindings:
    """Expressions in which only inputs (see `input_symbol`), compartments and time remain."""

    inputs: dict[str, FuzzyNumber]
    values: dict[str, Expr]
    """Parameters, definitions and outputs. A compartment means its current size."""
    initial: dict[str, Expr]
    """The compartments at the start: functions of the inputs alone."""


def bind(model: Model, sections: Mapping[str, Mapping[str, Declared]], start: float) -> Bindings:
    """Check and resolve `sections`, which holds "parameters", "initial", "outputs" and others.

    The names of any other section are supplied on the user's behalf, and may go unused.
    """
    declared: dict[str, Declared] = {**CONSTANTS, **model._definitions}
    keys = {name: f"definitions.{name}" for name in model._definitions}
    owner: dict[str, str] = dict.fromkeys(model.compartments, "initial")
    for section, entries in sections.items():
        for name, value in entries.items():
            if owner.setdefault(name, section) != section:
                taken = "a compartment" if owner[name] == "initial" else f"set in {owner[name]}"
                raise InputError(f"{section}.{name}: {quoted(name)} is already {taken}; keep one")
            declared[name], keys[name] = value, f"{section}.{name}"
    _check_names(model, sections, declared, keys)

    inputs: dict[str, FuzzyNumber] = {}
    at_start = {TIME: number(start)}
    values: dict[str, Expr] = {}
    for name in dependency_order(declared):
        value = declared[name]
        with located(keys.get(name, name)):
            if isinstance(value, Shape):
                value = value.build(at_start | values)
            if isinstance(value, FuzzyNumber):
                low, high = value.support
                if low < high:
                    inputs[name] = value
                value = symbol(input_symbol(name)) if low < high else number(low)
            at_start[name] = substitute([value], at_start)[0]
            if name in model.compartments:
                check_defined(at_start[name])
            else:
                values[name] = check_defined(substitute([value], values)[0])
    inputs = {name: inputs[name] for name in keys if name in inputs}
    return Bindings(inputs, values, {name: at_start[name] for name in model.compartments})


def _check_names(
    model: Model,
    sections: Mapping[str, Mapping[str, Declared]],
    declared: dict[str, Declared],
    keys: Mapping[str, str],
) -> None:
    """Refuse unknown and missing names, warn of unused ones, and drop unused definitions."""
    for name in sections["initial"]:
        if name not in model.compartments:
            hint = suggestion(name, model.compartments)
            raise InputError(f"initial.{name}: the model has no compartment {quoted(name)}{hint}")
    if missing := [name for name in model.compartments if name not in sections["initial"]]:
        raise InputError(
            f"initial: no value for {listed(missing)}; add one for each, such as {missing[0]} = 0"
        )

    given = {name: value for values in sections.values() for name, value in values.items()}
    reasons = dict.fromkeys(model._mentioned(), "model")
    reasons |= {name: key for key in sections if key != "parameters" for name in sections[key]}

    def follow(pending: list[str]) -> None:
        for name in pending:  # the list grows as values are opened
            for used in uses(declared[name]) if name in declared else ():
                if used not in reasons:
                    reasons[used] = keys[name] if name in given else "model"
                    pending.append(used)

    follow(list(reasons))
    unused = [name for name in sections["parameters"] if name not in reasons]
    follow(list(unused))

    known = {*declared, TIME, *map(next_of, model.compartments)}
    for name, where in reasons.items():
        if name not in known:
            raise InputError(_unknown(name, where, unused, list(declared)))
    for name in model._definitions.keys() - reasons.keys() - given.keys():
        del declared[name]
    if unused:
        wanted = [name for name in (*model.parameters, *model._definitions) if name not in given]
        hint = suggestion(unused[0], wanted)
        warn(f"parameters: nothing uses {listed(unused)}{hint if hint.endswith('?') else ''}")


def _unknown(name: str, where: str, unused: list[str], known: list[str]) -> str:
    if name in ("beta_v", "gamma_v"):
        needs = "a [viral_load] section" + " with gamma_0" * (name == "gamma_v")
        return f"{where}: {name} has no value; it comes from {needs}"
    misspelt = suggestion(name, unused)
    if where == "model" and misspelt.endswith("?"):
        stray = misspelt.removeprefix("; did you mean ").removesuffix("?")
        return (
            f"parameters: the model uses {quoted(name)}, which has no value, and nothing uses "
            f"{stray}; did you mean {quoted(name)} there, or {stray} in the model?"
        )
    hint = suggestion(name, known)
    hint = f"{hint} If not," if hint.endswith("?") else ";"
    return f"{where}: unknown name {quoted(name)}{hint} give it a value among the parameters"
