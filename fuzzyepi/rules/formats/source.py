"""The text being read, and how messages point into it."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from types import TracebackType

from fuzzyepi.errors import InputError, quoted, warn

_PLAIN_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|nan)", re.I | re.A)
_LINE = re.compile(r"\S[^\n]*")


class PlacedError(InputError):
    """An error that already names its file and line."""


class Source:
    """A named text. Places in it are offsets, which messages turn into line and column."""

    def __init__(
        self, name: str, text: str, folder: str | None = None, encoding: str | None = None
    ) -> None:
        """A file's `folder` and `encoding` serve the other files that it names."""
        self.folder, self.encoding = folder, encoding
        self.name = name
        self.text = text

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line(self, offset: int) -> str:
        """The file and line of an offset."""
        return f"{self.name}, line {bisect_right(self._line_starts, offset)}"

    def place(self, offset: int) -> str:
        """The file, line and column of an offset."""
        start = self._line_starts[bisect_right(self._line_starts, offset) - 1]
        return f"{self.line(offset)}, column {offset - start + 1}"

    def error(self, offset: int | None, message: object) -> InputError:
        """An error at an offset, or in the file as a whole."""
        return PlacedError(f"{self.name if offset is None else self.place(offset)}: {message}")

    def warn(self, offset: int, message: str) -> None:
        """Warn about something at an offset."""
        warn(f"{self.place(offset)}: {message}")

    def at(self, offset: int | None) -> "_Placing":
        """A block in which errors that have no place get this one."""
        return _Placing(self, offset)


class _Placing:
    def __init__(self, source: Source, offset: int | None) -> None:
        self._source, self._offset = source, offset

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> None:
        if isinstance(error, InputError) and not isinstance(error, PlacedError):
            raise self._source.error(self._offset, error) from None


def lines(text: str) -> Iterator[tuple[int, str]]:
    """The offset and the content of each line that has any."""
    return ((match.start(), match[0].rstrip()) for match in _LINE.finditer(text))


def without_comments(text: str, pattern: re.Pattern[str]) -> str:
    """The text with spaces for each match of the group `comment`, so that offsets stay."""

    def blank(match: re.Match[str]) -> str:
        if not match["comment"]:
            return match[0]
        return "\n".join(" " * len(line) for line in match[0].split("\n"))

    return pattern.sub(blank, text)


def opening_comment(text: str, marks: tuple[str, ...]) -> str:
    """The comment lines at the top of a file, which describe it."""
    found = []
    for _, line in lines(text):
        mark = next((mark for mark in marks if line.startswith(mark)), None)
        if mark is None:
            break
        content = line.lstrip(mark).removeprefix(" ")
        if not content.startswith("fuzzyepi:") and "generated with fuzzylite" not in content:
            found.append(content)
    return "\n".join(found).strip()


def as_comment(text: str, mark: str) -> list[str]:
    """A description as comment lines."""
    return [f"{mark} {line}".rstrip() for line in text.splitlines()]


def read_number(text: str, *, finite: bool = True) -> float:
    """A number, or plain arithmetic such as pi/4."""
    text = text.strip()
    if not _PLAIN_NUMBER.fullmatch(text):
        from fuzzyepi.expressions.parser import constant

        try:
            return constant(text)
        except InputError:
            hint = "; write decimals with a point" if re.search(r"\d,\d", text) else ""
            raise InputError(f"expected a number, found {quoted(text)}{hint}") from None
    value = float(text)
    if finite and not math.isfinite(value):
        raise InputError(f"expected a finite number, found {quoted(text)}")
    return value


def cannot_hold(format_name: str, what: str, remedy: str = "") -> InputError:
    """The error for something that a target format has no way to say."""
    remedy = f"{remedy}, or keep" if remedy else "keep"
    return InputError(f"{format_name} cannot hold {what}; {remedy} the base as .rules")
