"""A file that takes each result as it is finished, so that interrupted work can go on."""

import hashlib
import json
import os
from pathlib import Path
from types import TracebackType
from typing import Any

from fuzzyepi.errors import InputError
from fuzzyepi.files.text import MEGABYTE, FilePath, read_bytes
from fuzzyepi.files.writing import check_writable, to_json

_FIRST_LINE = b'{"kind": "fuzzyepi journal", "format": 1}\n'


def fingerprint(*parts: object) -> str:
    """A name for a piece of work, which changes if anything that it depends on does."""
    return hashlib.sha256(to_json(parts).encode()).hexdigest()[:32]


class Journal:
    """Records by fingerprint, a line of JSON each. Lines are only ever added."""

    def __init__(self, path: FilePath) -> None:
        check_writable(path)
        self._path = path
        content = read_bytes(path, 2000 * MEGABYTE) if Path(path).exists() else b""
        if not _FIRST_LINE.startswith(content[: len(_FIRST_LINE)].replace(b"\r", b"\n")):
            raise InputError(f"{path}: exists and is no journal of fits; choose another name")
        self.records: dict[str, Any] = {}
        for line in content.splitlines()[1:]:
            try:
                key, record = json.loads(line)
                self.records[key] = record
            except (TypeError, ValueError):
                continue  # cut off by a crash, so that work is done again
        self._lead = _FIRST_LINE[len(content) :] or (b"" if content.endswith(b"\n") else b"\n")

    def __enter__(self) -> "Journal":
        try:
            self._file = open(self._path, "ab", buffering=0)
        except OSError as error:
            raise self._unwritable(error) from None
        self._write(self._lead)
        return self

    def add(self, key: str, record: object) -> None:
        self._write(json.dumps([key, record], ensure_ascii=False).encode() + b"\n")

    def _write(self, line: bytes) -> None:
        try:
            self._file.write(line)
            os.fsync(self._file.fileno())
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot be written: {error.strerror or error}")

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._file.close()
