"""Arguments and flags that the `fuzzyepi rules` commands share."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fuzzyepi.cli.options import assignments, number, table_destination
from fuzzyepi.cli.output import say

if TYPE_CHECKING:
    from fuzzyepi.rulebase import RuleBase
    from fuzzyepi.scenario import Scenario


def _rules_destination(path: Path | None) -> Path | None:
    if path is not None:
        from fuzzyepi.rules.formats import format_to_write

        format_to_write(path)
    return table_destination(path)


RulesFile = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A .rules, .fis, .fcl or .fll file, or a bundled name."),
]
Values = Annotated[
    list[str] | None, typer.Argument(metavar="NAME=VALUE…", help="A value for each input.")
]
Sampled = Annotated[
    int | None,
    typer.Option(metavar="N", help="Defuzzify on N points instead of exactly; 101 is MATLAB's."),
]
Outside = Annotated[str, typer.Option(metavar="warn|clip|error", help="For an input out of range.")]
Gap = Annotated[str, typer.Option(metavar="warn|hold|error", help="For where no rule fires.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--change", metavar="INPUT=OUTPUT", help="The output that is an input's change, if not ΔX."
    ),
]
Continuous = Annotated[
    bool, typer.Option("--continuous", help="Read the outputs as derivatives, not as steps.")
]
Saved = Annotated[
    Path | None,
    typer.Option(
        "--save",
        "-o",
        metavar="FILE",
        help="Write the base here.  [default: standard output]",
        callback=_rules_destination,
    ),
]


def open_rules(
    file: str, sampled: int | None = None, outside: str = "warn", gap: str = "warn"
) -> RuleBase:
    """The base in a file, under the policies of the flags."""
    from fuzzyepi.rulebase import load_rules

    return load_rules(file).using(sampled=sampled, outside=outside, gap=gap)


def open_classical(file: str) -> Scenario:
    """A scenario; those behind the bundled bases are found wherever the package is installed."""
    from fuzzyepi.rules.loading import in_package
    from fuzzyepi.scenario import load

    return load(in_package(file))


def texts(items: Iterable[str] | None) -> dict[str, str]:
    """`NAME=VALUE` arguments, with accents composed as they are in files."""
    return assignments(unicodedata.normalize("NFC", item) for item in items or ())


def numbers(items: Iterable[str] | None) -> dict[str, float]:
    """`NAME=NUMBER` arguments, in which a decimal comma is taken if it can be nothing else."""
    return {
        name: number(re.sub(r"^(-?0|-?\d+(?=,(?!\d{3}$))),(\d+)$", r"\1.\2", text), name)
        for name, text in texts(items).items()
    }


def save_or_show(base: RuleBase, path: Path | None) -> None:
    """Write a base to a file, or else as `.rules` to standard output."""
    if path is None:
        say(base.to_text().rstrip("\n"))
    else:
        base.save(path)
        say(f"Wrote {path}", aside=True)
