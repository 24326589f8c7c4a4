"""The models of the literature. Each is a scenario file beside this one.

A file's opening comment describes and cites the model, and the comment after a value says what it
means.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from fuzzyepi.errors import InputError, quoted, suggestion

NAMES = (
    *("si", "sis", "sis-vital", "sir", "sir-vital", "sirs", "sirs-vital", "seir"),
    *("host-vector", "dengue", "bailey-1", "bailey-2", "bailey-3", "ross-macdonald"),
    *("malaria-resistance", "malaria-resistance-reduced", "malaria-1", "malaria-2"),
    *("ebola", "yellow-fever", "sis-timescale"),
)


@dataclass(frozen=True)
class Entry:
    name: str
    text: str

    @cached_property
    def document(self) -> dict[str, Any]:
        return tomllib.loads(self.text)

    @property
    def description(self) -> str:
        opening = takewhile(lambda line: line.startswith("#"), self.text.splitlines())
        return "\n".join(line.removeprefix("#").strip() for line in opening)

    def meanings(self, section: str) -> dict[str, str]:
        """What the names of "parameters" or "initial" stand for."""
        body = self.text.partition(f"\n[{section}]\n")[2].partition("\n[")[0]
        return dict(re.findall(r"^(\w+) = .*# (.*)$", body, re.MULTILINE))


def entry(name: object) -> Entry:
    wanted = str(name).strip().casefold().replace("_", "-")
    if wanted not in NAMES:
        hint = suggestion(wanted, NAMES)
        hint = hint if hint.endswith("?") else "; `fuzzyepi models` lists them"
        raise InputError(f"the catalogue has no model {quoted(name)}{hint}")
    return Entry(wanted, (Path(__file__).parent / f"{wanted}.toml").read_text(encoding="utf-8"))
