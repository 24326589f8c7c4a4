"""Checking that a scenario gives a value to each name of its model, and to no other."""

from collections.abc import Mapping

from fuzzyepi.errors import InputError, listed, nearest, quoted, suggestion, warn
from fuzzyepi.expressions.bindings import Bindings, Declared, bind
from fuzzyepi.expressions.graph import TIME, next_of
from fuzzyepi.expressions.parser import CONSTANTS
from fuzzyepi.expressions.values import uses
from fuzzyepi.models.structure import Structure


def bind_model(
    model: Structure, sections: Mapping[str, Mapping[str, Declared]], start: float
) -> Bindings:
    """Check and resolve `sections`, which holds "parameters", "initial", "outputs" and others.

    The names of any other section are supplied on the user's behalf, and may go unused.
    """
    declared: dict[str, Declared] = {**CONSTANTS, **model.definitions}
    keys = {name: f"definitions.{name}" for name in model.definitions}
    owner: dict[str, str] = dict.fromkeys(model.compartments, "initial")
    for section, entries in sections.items():
        for name, value in entries.items():
            if owner.setdefault(name, section) != section:
                taken = "a compartment" if owner[name] == "initial" else f"set in {owner[name]}"
                raise InputError(f"{section}.{name}: {quoted(name)} is already {taken}; keep one")
            declared[name], keys[name] = value, f"{section}.{name}"
    _check_names(model, sections, declared, keys)

    return bind(declared, keys, model.compartments, start)


def _check_names(
    model: Structure,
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
    reasons = dict.fromkeys(model.mentioned(), "model")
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
    for name in model.definitions.keys() - reasons.keys() - given.keys():
        del declared[name]
    if unused:
        wanted = [name for name in (*model.parameters, *model.definitions) if name not in given]
        hint = suggestion(unused[0], wanted, otherwise="")
        warn(f"parameters: nothing uses {listed(unused)}{hint}")


def _unknown(name: str, where: str, unused: list[str], known: list[str]) -> str:
    if name in ("beta_v", "gamma_v"):
        needs = "a [viral_load] section" + " with gamma_0" * (name == "gamma_v")
        return f"{where}: {name} has no value; it comes from {needs}"
    if where == "model" and (misspelt := nearest(name, unused)):
        stray = quoted(misspelt)
        return (
            f"parameters: the model uses {quoted(name)}, which has no value, and nothing uses "
            f"{stray}; did you mean {quoted(name)} there, or {stray} in the model?"
        )
    hint = f"{suggestion(name, known)} If not," if nearest(name, known) else ";"
    return f"{where}: unknown name {quoted(name)}{hint} give it a value among the parameters"
