"""The one place where a file's bytes become text."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from fuzzyepi.errors import InputError, quoted, suggestion
from fuzzyepi.files.guard import note_reading

FilePath = str | os.PathLike[str]

MEGABYTE = 1_000_000
_NOT_TEXT = "not a text file; check that it is the right one, or save it as plain text in UTF-8"

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Accented small letters, Greek letters and signs in UTF-8, which spell nothing in Windows-1252.
_UTF8_LETTER = re.compile(rb"\xc3[\xa1-\xba\xbc]|\xce[\x94\xb1-\xbf]|\xe2[\x80-\x89][\x80-\xbf]")


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    note_reading(path)
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_similar_file(Path(path))}") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if os.path.isdir(path) else getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {reason}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB for such a file")
    return data


def read_text(path: FilePath, limit: int = 20 * MEGABYTE, encoding: str | None = None) -> str:
    """The text of a file in any usual encoding; see `decode`."""
    return decode(read_bytes(path, limit), str(path), encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text with plain line ends and composed accents.

    Unless the `encoding` is marked or given, it is UTF-8 or else Windows-1252.
    """
    encoding = _marked_encoding(data) or (encoding and _known_encoding(encoding))
    if not encoding and b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{name}: {_NOT_TEXT}")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name}: damaged {encoding.upper()} text at byte {error.start}; "
                "save it again as UTF-8"
            ) from None
        text = _decode_legacy(data, name, error.start)
    # DOS ends a file with Ctrl-Z, and some exports pad it with NULs.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: {_NOT_TEXT}")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _known_encoding(name: str) -> str:
    try:
        b"text".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {quoted(name)}; expected one such as utf-8, cp1251, cp850 or gbk"
        ) from None
    return name


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a NUL in every other byte.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, name: str, stray: int) -> str:
    """Windows-1252, unless the file is UTF-8 apart from the `stray` byte and others like it."""
    fault = "this is not UTF-8, though other text in the file is; retype its accents"
    if not _UTF8_LETTER.search(data):
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError as error:
            stray, fault = error.start, "neither UTF-8 nor Windows-1252 text; save it as UTF-8"
    line = data.count(b"\n", 0, stray) + 1
    raise InputError(f"{name}, line {line}: {fault}")


def _similar_file(path: Path) -> str:
    try:
        return suggestion(path.name, os.listdir(path.parent)[:5000], otherwise="")
    except OSError:
        return ""
