"""Writing files whole or not at all, and results as CSV and JSON."""

import csv
import json
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from fuzzyepi.errors import InputError
from fuzzyepi.files.guard import note_writing
from fuzzyepi.files.text import FilePath
from fuzzyepi.results import plain, printable


def check_writable(path: FilePath) -> None:
    """Refuse a destination that cannot work, before any time is spent on its content."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    # The mode is looked at too, since an administrator is given access to anything.
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InputError(f"{path}: is read-only; give another file name, or make it writable")


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once the block has succeeded."""
    check_writable(path)
    note_writing(path)
    try:
        if (descriptor := _open_stream(path)) is not None:
            with _added_to(descriptor) as scratch:
                yield scratch
            return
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


def _open_stream(path: FilePath) -> int | None:
    """The descriptor through which this process has been given the file, as by `>> log`."""
    named = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", os.path.abspath(path))
    for descriptor in (int(named[1]),) if named else (1, 2):
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


@contextmanager
def _added_to(descriptor: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield (scratch := Path(folder, "part"))
        sys.stdout.flush()
        with open(scratch, "rb") as part, open(descriptor, "wb", closefd=False) as stream:
            shutil.copyfileobj(part, stream)


def write_text(path: FilePath, text: str) -> None:
    """Save `text` as UTF-8."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_csv(stream: IO[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table with 15 significant digits, whose text is no formula and steers no terminal."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value + 0.0:.15g}"  # adding zero turns -0 into 0
    if not isinstance(value, str):
        return value
    is_formula = value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" * is_formula + printable(value)


def to_json(value: object) -> str:
    """Strict JSON: arrays become lists, and NaN and infinities become null."""
    return json.dumps(plain(value), ensure_ascii=False, indent=2, allow_nan=False)
