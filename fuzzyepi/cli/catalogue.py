"""The commands that open the catalogue: `models` and `new`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyepi.cli.options import JsonFlag, PlotFile
from fuzzyepi.cli.output import deliver, say
from fuzzyepi.errors import InputError
from fuzzyepi.files.layout import text_table

if TYPE_CHECKING:
    from fuzzyepi.models.catalogue import Entry


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show this model in full.")
    ] = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """List the catalogue's models, or show one: equations, parameters, source and diagram."""
    from fuzzyepi.models.catalogue import NAMES, entry
    from fuzzyepi.models.model import Model

    if name is not None:
        chosen, model = entry(name), Model.named(name)
        deliver(
            json=json,
            plot=plot,
            summary=lambda: _page(chosen, str(model)),
            record=lambda: _record(chosen),
            picture=model.plot,
        )
        return
    if plot is not None:
        raise InputError(
            "--plot draws one model; name it, as in: fuzzyepi models sir --plot sir.png"
        )
    entries = [entry(each) for each in NAMES]
    rows = [(e.name, " ".join(e.meanings("initial")), e.document["title"]) for e in entries]
    table = text_table(("name", "compartments", "model"), rows)
    hint = "`fuzzyepi models NAME` shows one, and `fuzzyepi new NAME` writes its scenario."
    deliver(
        json=json,
        summary=lambda: f"{table}\n\n{hint}",
        record=lambda: {"models": [_record(each) for each in entries]},
    )


def _record(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "title": entry.document["title"],
        "description": entry.description.replace("\n", " "),
        "compartments": entry.meanings("initial"),
        "parameters": entry.meanings("parameters"),
        "model": entry.document["model"],
    }


def _page(entry: Entry, equations: str) -> str:
    def table(section: str, heading: str) -> str:
        values, meanings = entry.document[section], entry.meanings(section)
        rows = [(name, meaning, values[name]) for name, meaning in meanings.items()]
        return text_table((heading, "meaning", "example"), rows)

    return "\n\n".join(
        [
            f"{entry.name}: {entry.document['title']}",
            entry.description,
            equations,
            table("initial", "compartment"),
            table("parameters", "parameter"),
            f"To start from it: fuzzyepi new {entry.name} > {entry.name}.toml",
        ]
    )


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A model that `models` lists.")],
) -> None:
    """Write a commented, runnable scenario to standard output."""
    from fuzzyepi.models.catalogue import entry

    say(entry(name).text.rstrip("\n"))
