"""The commands that solve a scenario: `envelope` and `simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyepi.cli.options import (
    Alphas,
    CsvFile,
    Effort,
    JsonFlag,
    NewValues,
    PlotFile,
    ScenarioFile,
    Variables,
    alpha_levels,
    open_scenario,
    variable_names,
)
from fuzzyepi.cli.output import deliver, progress_bar

if TYPE_CHECKING:
    from fuzzyepi.zadeh.envelope import Envelope


def envelope(
    scenario: ScenarioFile,
    alphas: Alphas = None,
    variables: Variables = None,
    at: Annotated[
        float | None,
        typer.Option(metavar="TIME", help="Give the fuzzy numbers at this time instead."),
    ] = None,
    method: Annotated[
        str, typer.Option(help="search; or corners or sample, which are there for comparison.")
    ] = "search",
    effort: Effort = 1,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Find the α-level envelopes of the fuzzy solution."""
    opened = open_scenario(scenario, values)
    chosen = variable_names(variables, opened)
    with progress_bar("Searching the α-cuts") as progress:
        found = opened.envelope(
            alpha_levels(alphas), method=method, effort=effort, progress=progress
        )
    if at is None:
        deliver_envelope(found, chosen, csv=csv, json=json, plot=plot)
    else:
        _deliver_moment(found, chosen, at, csv=csv, json=json, plot=plot)


def deliver_envelope(found: Envelope, chosen: list[str], **flags: Any) -> None:
    def rows() -> Any:
        header, all_rows = found._table()
        return header, (row for row in all_rows if row[1] in chosen)

    def record() -> dict[str, object]:
        cuts = {
            name: [
                dict(
                    zip(("alpha", "lower", "upper"), (alpha, *found.cut(name, alpha)), strict=True)
                )
                for alpha in found.alphas
            ]
            for name in chosen
        }
        quality = {"solves": found.solves, "error_estimate": found.error_estimate}
        return {"time": found.times, "cuts": cuts, **quality, "settled": found.settled}

    deliver(
        **flags,
        summary=lambda: found._text(chosen),
        rows=rows,
        record=record,
        picture=lambda: found.plot(chosen),
    )


def _deliver_moment(found: Envelope, chosen: list[str], time: float, **flags: Any) -> None:
    numbers = {name: found.at(name, time) for name in chosen}

    def picture() -> Any:
        from fuzzyepi.plot.canvas import panels

        axes = panels(len(numbers))
        return [number.plot(ax) for number, ax in zip(numbers.values(), axes, strict=True)]

    deliver(
        **flags,
        summary=lambda: "\n\n".join(map(str, numbers.values())),
        rows=lambda: (
            found._table()[0],
            [(time, name, *row) for name, number in numbers.items() for row in number._rows()],
        ),
        record=lambda: {"time": time, "cuts": {k: v._records() for k, v in numbers.items()}},
        picture=picture,
    )


def simulate(
    scenario: ScenarioFile,
    variables: Variables = None,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Solve with each fuzzy input at the middle of its core."""
    opened = open_scenario(scenario, values)
    solution = opened.simulate()._only(variable_names(variables, opened))
    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=solution.__str__,
        rows=solution._table,
        record=lambda: {"time": solution.times, "values": {k: solution[k] for k in solution}},
        picture=solution.plot,
    )
