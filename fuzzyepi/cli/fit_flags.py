"""The flags of `fuzzyepi fit`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyepi.cli.options import table_destination


def _flag(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, **more)


Observe = Annotated[
    list[str] | None,
    _flag(
        "--observe",
        "X=LABEL",
        "The series that observes a variable X, or 'new(X)' for new cases per period; repeatable.",
    ),
]
Likelihood = Annotated[
    str | None,
    _flag("--likelihood", "NAME", "least-squares (the default), poisson or negative-binomial."),
]
Reporting = Annotated[
    list[str] | None,
    _flag(
        "--reporting",
        "[SERIES=]VALUE",
        "The fraction reported, such as 0.3 or 'interval(0.05, 1)'; repeatable.",
    ),
]
Origin = Annotated[
    str | None,
    _flag(
        "--origin",
        "TIME",
        "The table's time or date at which the scenario starts; 'interval(FIRST, LAST)' fits it.",
    ),
]
Period = Annotated[
    str | None, _flag("--period", "LENGTH|gap", "The time that each count of new cases covers.")
]
Covers = Annotated[
    str | None,
    _flag("--covers", "after|before", "Whether that period comes after or before its row's time."),
]
Since = Annotated[str | None, _flag("--since", "TIME", "Fit no rows before this time or date.")]
Until = Annotated[str | None, _flag("--until", "TIME", "Fit no rows after this time or date.")]
Starts = Annotated[int | None, _flag("--starts", "N", "Local searches to start.  [default: 16]")]
ForecastFile = Annotated[
    Path | None,
    _flag(
        "--forecast", "FILE", "Write the forecast's envelope as CSV.", callback=table_destination
    ),
]
PredictionFile = Annotated[
    Path | None,
    _flag(
        "--prediction",
        "FILE",
        "Write the band for new observations as CSV.",
        callback=table_destination,
    ),
]
Peaks = Annotated[
    list[str] | None,
    _flag("--peak", "X", "Also give the peak of X or 'new(X)', and its date; repeatable."),
]
Variables = Annotated[
    str | None,
    _flag("--variables", "LIST", "Forecast and draw these variables instead; R_eff is R(t)."),
]
SaveFile = Annotated[
    Path | None,
    _flag("--save", "FILE.json", "Write the fit, to be loaded again.", callback=table_destination),
]
Each = Annotated[bool, typer.Option("--each", help="Fit every series of the table by itself.")]
ValuesFile = Annotated[
    str | None, _flag("--values", "FILE", "With --each: a table of values for each series.")
]
Columns = Annotated[
    list[str] | None,
    _flag("--column", "NAME=COLUMN", "The column of --values that gives a value; repeatable."),
]
Scheduler = Annotated[
    str | None, _flag("--scheduler", "ADDRESS", "With --each: run on this Dask cluster.")
]
JournalFile = Annotated[
    Path | None,
    _flag("--journal", "FILE", "With --each: keep finished fits here, and resume from here."),
]
