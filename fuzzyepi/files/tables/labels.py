"""Finding a column or a series by a name typed from memory."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence

from fuzzyepi.errors import InputError, listed, quoted, suggestion, warn

_CODED = re.compile(r"(\d+)[\s.:_-]+((?:\D|(?<=\d{4} )\d).*)")
_TOTAL = re.compile(r"(grand |sub-?)?(total|totals|totais|soma|sum)( geral)?:?")
_UNKNOWN = re.compile(
    r"\b(ign|ignorad[oa]s?|branco|unknown|blank|invalid[oa]?|nao informad[oa]|sem informacao)\b"
    r"|^< ?\d{4}$"  # where TabNet puts impossibly early years
)


@functools.lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Text without letter case, accents, underscores or extra spaces."""
    if text.isascii():
        return " ".join(text.lower().replace("_", " ").split())
    letters = unicodedata.normalize("NFKD", text).casefold().replace("_", " ")
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def words(text: str) -> list[str]:
    """The folded words of a header."""
    return re.findall(r"[^\W\d_]+", fold(text))


def split_code(label: str) -> tuple[str, str]:
    """The leading code of "310620 Belo Horizonte", which may be empty, and its name."""
    if label.isdecimal():
        return label, ""
    coded = _CODED.fullmatch(label)
    return (coded[1], coded[2]) if coded else ("", label)


def is_total(text: object) -> bool:
    """Whether a row or column is headed as a sum of the others."""
    return isinstance(text, str) and _TOTAL.fullmatch(fold(text)) is not None


def is_unknown(text: object) -> bool:
    """Whether a row or column collects the cases whose time was not recorded."""
    return isinstance(text, str) and _UNKNOWN.search(fold(text)) is not None


class Labels:
    """Names to look up: as written, else whatever the case and accents, else without a code."""

    def __init__(self, labels: Iterable[str], kind: str) -> None:
        self.labels = list(labels)
        self._kind = kind
        self._whole: dict[str, list[int]] = {}
        self._parts: dict[str, list[int]] = {}
        for index, label in enumerate(self.labels):
            folded = fold(label)
            self._whole.setdefault(folded, []).append(index)
            pieces = {folded, *folded.split(" / ")}
            for part in {*pieces, *(half for piece in pieces for half in split_code(piece))}:
                if part and part != folded:
                    self._parts.setdefault(part, []).append(index)

    def matches(self, name: str) -> list[int]:
        """The positions of the labels that `name` stands for most closely."""
        name = unicodedata.normalize("NFC", name).strip()
        folded = fold(name)
        whole = self._whole.get(folded, [])
        exact = [index for index in whole if self.labels[index] == name]
        return exact or whole or self._parts.get(folded, [])

    def every(self, name: str) -> list[int]:
        """The positions of all labels that `name` is, or is a part of."""
        return sorted({*self._whole.get(fold(name), []), *self._parts.get(fold(name), [])})

    def find(self, name: str, several: str = "") -> int:
        """The position of the one label that `name` stands for; `several` ends that error."""
        name = str(name).lstrip(". ")  # TabNet indents with dots
        found = self.matches(name)
        if not found:
            raise InputError(f"no {self._kind} {quoted(name)}{self._hint(name)}")
        if len(found) > 1:
            raise InputError(
                f"{quoted(name)} fits more than one {self._kind}: {self._shown(found)}; "
                f"give the one you mean in full{several}"
            )
        others = [index for index in self._parts.get(fold(name), []) if index != found[0]]
        if others and self.labels[found[0]] != name:
            warn(f"{quoted(name)} is taken as {self._shown(found)}, not {self._shown(others)}")
        return found[0]

    def _shown(self, positions: Sequence[int]) -> str:
        return listed((quoted(self.labels[index]) for index in positions), limit=6)

    def _hint(self, name: str) -> str:
        folded = fold(name)
        within = [found[0] for label, found in self._whole.items() if folded in label]
        if within and len(folded) > 2:
            return f"; did you mean {self._shown(within)}?"
        return suggestion(name, self.labels)
