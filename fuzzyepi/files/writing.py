"""Writing files whole or not at all, and results as CSV and JSON."""

import csv
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from fuzzyepi.errors import InputError
from fuzzyepi.files.text import FilePath
from fuzzyepi.results import plain


def check_writable(path: FilePath) -> None:
    """Refuse a destination that cannot work, before any time is spent on its content."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once the block has succeeded."""
    check_writable(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)  # a pipe or device is written to, never replaced
            return
        target = Path(path).resolve()
        scratch = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: FilePath, text: str) -> None:
    """Save `text` as UTF-8."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(stream: IO[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table with 15 significant digits, in which no text can run as a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value + 0.0:.15g}"  # adding zero turns -0 into 0
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def to_json(value: object) -> str:
    """Strict JSON: arrays become lists, and NaN and infinities become null."""
    return json.dumps(plain(value), ensure_ascii=False, indent=2, allow_nan=False)
