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
from fuzzyepi.models.display import equations_text
from fuzzyepi.models.structure import read_structure
from fuzzyepi.results import Result, Summary, Table

NAMES = (
    *("si", "sis", "sis-vital", "sir", "sir-vital", "sirs", "sirs-vital", "seir"),
    *("host-vector", "dengue", "bailey-1", "bailey-2", "bailey-3", "ross-macdonald"),
    *("malaria-resistance", "malaria-resistance-reduced", "malaria-1", "malaria-2"),
    *("ebola", "yellow-fever", "sis-timescale"),
)


@dataclass(frozen=True)
class Entry(Result):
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

    def _table(self) -> Table:
        return self._values("parameters", "parameter")

    def _values(self, section: str, heading: str) -> Table:
        values, meanings = self.document[section], self.meanings(section)
        rows = [(name, meaning, values[name]) for name, meaning in meanings.items()]
        return Table((heading, "meaning", "example"), rows)

    def _record(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "title": self.document["title"],
            "description": self.description.replace("\n", " "),
            "compartments": self.meanings("initial"),
            "parameters": self.meanings("parameters"),
            "model": self.document["model"],
        }

    def _summary(self) -> Summary:
        return [
            f"{self.name}: {self.document['title']}",
            self.description,
            equations_text(read_structure(**self.document["model"])),
            self._values("initial", "compartment"),
            self._table(),
            f"To start from it: fuzzyepi new {self.name} -o {self.name}.toml",
        ]


class Catalogue(Result):
    def _table(self) -> Table:
        entries = map(entry, NAMES)
        rows = [(e.name, " ".join(e.meanings("initial")), e.document["title"]) for e in entries]
        return Table(("name", "compartments", "model"), rows)

    def _record(self) -> dict[str, Any]:
        return {"models": [entry(name)._record() for name in NAMES]}

    def _summary(self) -> Summary:
        hint = "`fuzzyepi models NAME` shows one, and `fuzzyepi new NAME` writes its scenario."
        return [self._table(), hint]


def entry(name: object) -> Entry:
    wanted = str(name).strip().casefold().replace("_", "-")
    if wanted not in NAMES:
        hint = suggestion(wanted, NAMES, otherwise="; `fuzzyepi models` lists them")
        raise InputError(f"the catalogue has no model {quoted(name)}{hint}")
    return Entry(wanted, (Path(__file__).parent / f"{wanted}.toml").read_text(encoding="utf-8"))
