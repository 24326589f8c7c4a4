"""Which outputs are the changes of which inputs: ΔX, or the relative change ΔX/X."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from fuzzyepi.errors import InputError, listed, nearest, quoted, suggestion
from fuzzyepi.rules.definition import Definition

_DELTA = r"(?:[Δ∆]|[Dd]elta_?|d_?)"
_RATE = rf"(?:/{_DELTA}t)?"
# What Δ becomes in a code page that lacks it, or when UTF-8 is read as a DOS or Windows one.
_LOST_DELTA = re.compile(r"(?:\?|╬ö|Î”)(.+)")


class Change(NamedTuple):
    output: int
    relative: bool
    """Whether the output is the change as a share of the state."""


@lru_cache(maxsize=4096)
def change_kind(name: str, state: str) -> bool | None:
    """Whether `name` spells the relative change of a state, or None if it is no change of it."""
    name, x = name.replace(" ", ""), re.escape(state.replace(" ", ""))
    change = rf"(?:{_DELTA}{x}{_RATE}|\({_DELTA}{x}{_RATE}\))"
    if re.fullmatch(change, name):
        return False
    return True if re.fullmatch(rf"{change}/{x}|(?:1/{x}|\(1/{x}\))[*·]?{change}", name) else None


def paired(base: Definition, named: Mapping[str, str] | None = None) -> dict[int, Change]:
    """The change of each input that has one, by number. `named` pairs those of other names."""
    outputs = {output.name: index for index, output in enumerate(base.outputs)}
    given: dict[str, Change] = {}
    for key, name in (named or {}).items():
        state, relative = _state_of(base, key)
        output = outputs[base.output_named(name).name]
        if state in given:
            raise InputError(f"{state} is given two changes; keep one")
        given[state] = Change(output, relative or bool(change_kind(name, state)))
    free = [name for name in outputs if name not in (named or {}).values()]
    found = {}
    for index, state in enumerate(variable.name for variable in base.inputs):
        kinds = {name: kind for name in free if (kind := change_kind(name, state)) is not None}
        kinds = {name: kind for name, kind in kinds.items() if not kind} or kinds  # ΔX before ΔX/X
        if state in given:
            found[index] = given[state]
        elif len(kinds) > 1:
            raise InputError(
                f"{listed(kinds)} could each be the change of {state}; keep one, or choose: "
                f"--change {state}={next(iter(kinds))}, or changes= in Python"
            )
        elif kinds:
            name, relative = kinds.popitem()
            found[index] = Change(outputs[name], relative)
    if len({change.output for change in found.values()}) < len(found):
        raise InputError("one output is given as the change of two inputs; give each its own")
    return found


def find_changes(base: Definition, named: Mapping[str, str] | None = None) -> dict[int, Change]:
    """As `paired`, for a base that must be a p-fuzzy system."""
    if found := paired(base, named):
        return found
    name, output = base.inputs[0].name, base.outputs[0].name
    raise InputError(
        next(unpaired(base, found), None)
        or f"this is not a p-fuzzy system: no output is the change of an input. Call it "
        f"Δ{name} or d{name}, or pair them: --change {name}={output}, or changes= in Python"
    )


def unpaired(base: Definition, changes: Mapping[int, Change]) -> Iterator[str]:
    """A sentence for each output that looks like a change, though it is that of no input."""
    used = {change.output for change in changes.values()}
    held = [variable.name for index, variable in enumerate(base.inputs) if index not in changes]
    for name in (output.name for index, output in enumerate(base.outputs) if index not in used):
        if lost := _LOST_DELTA.fullmatch(name):
            yield (
                f"the output {quoted(name)} seems to have lost its Δ when the file was saved; "
                f"write d{lost[1]} instead, or save the file as UTF-8"
            )
        elif spelled := re.match(rf"(?i)({_DELTA}) ?([^/]+)", name):
            # "dose" and "dengue" begin with a d too.
            prefix, stem = spelled[1], spelled[2].strip()
            plainly = bool(changes) and (prefix.lower() != "d" or stem[:1].isupper())
            near = plainly and stem not in base.variables
            meant = nearest(stem, held) if near else _same_letters(stem, held)
            if meant is not None:
                yield (
                    f"the output {quoted(name)} is the change of no input, so runs ignore it and "
                    f"{meant} stays as it starts; call it Δ{meant} or d{meant}, or pair them: "
                    f"--change {meant}={name}, or changes= in Python"
                )
            elif plainly and stem in base.variables:
                yield f"{stem} has another change, so runs ignore {quoted(name)}; keep one of them"
            elif plainly:
                yield (
                    f"the output {quoted(name)} is the change of no input, so runs ignore it; "
                    f"declare the input {quoted(stem)}, or remove the output and derive {stem}"
                )


def _same_letters(stem: str, names: list[str]) -> str | None:
    return next((name for name in names if name.casefold() == stem.casefold()), None)


def _state_of(base: Definition, key: str) -> tuple[str, bool]:
    """The input in `I`, `dI` or `dI/I`, and whether that is its relative change."""
    names = [variable.name for variable in base.inputs]
    if key in names:
        return key, False
    for name in names:
        if (relative := change_kind(str(key), name)) is not None:
            return name, relative
    raise InputError(f"there is no input {quoted(key)}{suggestion(key, names)}")
