"""The file formats. Each module has `read(source)` or `write(definition)`, and most have both."""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.text import FilePath

if TYPE_CHECKING:
    from fuzzyepi.rules.definition import Definition

_MODULES = {"rules": "native", "fis": "fis", "fcl": "fcl", "fll": "fll"}
_TABLES = {"csv": "tables.as_csv", "tex": "tables.as_latex"}
_CHOICES = {
    "dialect": {"fcl": ("jfuzzylogic", "fuzzylite"), "fis": ("matlab", "octave")},
    "layout": dict.fromkeys(("rules", *_TABLES), ("matrix", "rows")),
}


def format_named(name: str, writing: bool = False) -> ModuleType:
    """The module of a format, imported only now."""
    modules = _MODULES | (_TABLES if writing else {})
    if (key := format_key(name)) not in modules:
        raise InputError(f"unknown format {quoted(name)}; expected one of {', '.join(modules)}")
    return import_module(f"{__name__}.{modules[key]}")


def format_key(name: str) -> str:
    return str(name).lower().lstrip(".").replace("latex", "tex")


def format_of(path: FilePath) -> str | None:
    """The format that a file's name announces, if that holds a whole base."""
    ending = format_key(Path(path).suffix)
    return ending if ending in _MODULES else None


def format_to_write(path: FilePath) -> str:
    """The format of a file that is to be written, which its name must announce."""
    if (ending := format_key(Path(path).suffix)) not in _MODULES | _TABLES:
        raise InputError(f"{path}: the name must end in .rules, .fis, .fcl, .fll, .csv or .tex")
    return ending


def as_text(base: "Definition", format: str, **options: str | None) -> str:
    """A base in some format. The `options` are its dialect and its layout."""
    module = format_named(format, writing=True)
    given = {key: str(value).lower() for key, value in options.items() if value is not None}
    for key, value in given.items():
        if (choices := _CHOICES[key].get(format_key(format))) is None:
            endings = ", ".join(f".{ending}" for ending in _CHOICES[key])
            raise InputError(
                f"a {key} is for {endings}, not for .{format_key(format)}; leave it out"
            )
        if value not in choices:
            raise InputError(f"the {key} must be {' or '.join(choices)}, found {quoted(value)}")
    return module.write(base, **given)
