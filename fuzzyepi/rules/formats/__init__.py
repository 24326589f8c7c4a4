"""The file formats. Each module has `read(source) -> Definition` and `write(definition) -> str`."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from fuzzyepi.errors import InputError, quoted
from fuzzyepi.files.text import FilePath

_MODULES = {"rules": "native", "fis": "fis", "fcl": "fcl", "fll": "fll"}


def format_named(name: str) -> ModuleType:
    """The module of a format, imported only now."""
    key = str(name).lower().lstrip(".")
    if key not in _MODULES:
        raise InputError(f"unknown format {quoted(name)}; expected one of {', '.join(_MODULES)}")
    return import_module(f"{__name__}.{_MODULES[key]}")


def format_of(path: FilePath) -> str | None:
    """The format that a file's name announces."""
    ending = Path(path).suffix.lower().lstrip(".")
    return ending if ending in _MODULES else None


def format_to_write(path: FilePath) -> str:
    """The format of a file that is to be written, which its name must announce."""
    if (format := format_of(path)) is None:
        raise InputError(f"{path}: the name must end in .rules, .fis, .fcl or .fll")
    return format
