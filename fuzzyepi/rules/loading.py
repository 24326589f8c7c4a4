"""Finding and reading a rule base's file."""

import os
import re
from pathlib import Path

from fuzzyepi.errors import InputError, listed, quoted, suggestion
from fuzzyepi.files.bundled import bundled_folder
from fuzzyepi.files.text import FilePath, read_text
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats import format_named, format_of
from fuzzyepi.rules.formats.section import TABLE_ENDINGS
from fuzzyepi.rules.formats.source import Source

_SIGNS = {"fis": r"\[System\]", "fcl": r"FUNCTION_BLOCK\b", "fll": r"(Engine|InputVariable):"}


def read_definition(path: FilePath, encoding: str | None = None) -> Definition:
    """What a file says, in the format that its ending or else its content shows."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's name, found {quoted(path)}")
    found = _find(path)
    if Path(found).suffix.lower()[1:] in set(TABLE_ENDINGS) - {"txt"}:
        raise InputError(
            f"{path}: a table holds the rules, but not their terms; declare the variables in a "
            f'.rules file, and end it with the line: table "{Path(found).name}"'
        )
    text = read_text(found, encoding=encoding)
    shown = (name for name, sign in _SIGNS.items() if re.search(rf"(?im)^[ \t]*{sign}", text))
    reader = format_named(format_of(found) or next(shown, "rules"))
    return reader.read(Source(str(found), text, os.path.dirname(found), encoding))


def in_package(path: FilePath) -> FilePath:
    """The bundled file for a path such as rulebases/si.rules, where there is no such folder."""
    folder, *inside = Path(path).parts or [""]
    if folder != "rulebases" or os.path.exists(folder):
        return path
    bundled = bundled_folder(folder).joinpath(*inside)
    return bundled if os.path.isfile(bundled) else path


def _find(path: FilePath) -> FilePath:
    """A bare name means a file here, with or without its ending, or else a bundled base."""
    given = Path(path)
    if os.path.isfile(given) or given.suffix or len(given.parts) != 1:
        return in_package(path)
    if os.path.isfile(own := f"{given}.rules"):
        return own
    bundled = {file.stem: file for file in sorted(bundled_folder("rulebases").glob("*.rules"))}
    if given.name in bundled or os.path.exists(given):
        return bundled.get(given.name, path)
    known = [*bundled, *(file.name for file in Path().glob("*.rules"))]
    hint = suggestion(given.name, known, otherwise=f"; the bundled ones are {listed(bundled)}")
    raise InputError(f"{path}: no such file or bundled rule base{hint}")
