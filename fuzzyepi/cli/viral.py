"""The commands about a viral load: `expect` and `load-profile`."""

from typing import Annotated

import typer

from fuzzyepi.cli.options import (
    CsvFile,
    JsonFlag,
    NewValues,
    PlotFile,
    ScenarioFile,
    Variables,
    open_scenario,
    variable_names,
)
from fuzzyepi.cli.output import deliver, say


def expect(
    scenario: ScenarioFile,
    measure: Annotated[
        str, typer.Option(help="probability (ρ/δ), possibility or necessity.")
    ] = "probability",
    variables: Variables = None,
    over: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The fuzzy input to average over.  [default: the load]"),
    ] = None,
    population: Annotated[
        float | None, typer.Option(help="What to divide counts by.  [default: their own total]")
    ] = None,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Find the Sugeno expectation of the solution."""
    opened = open_scenario(scenario, values)
    chosen = variable_names(variables, opened)
    found = opened.expect(chosen, measure=measure, over=over, population=population)
    for remark in found._remarks() if csv or json or plot else ():
        say(remark, aside=True)

    def record() -> dict[str, object]:
        curves = dict(zip(("sugeno", "mean", "central"), found._curves(), strict=True))
        by_name = {key: {name: curve[name] for name in chosen} for key, curve in curves.items()}
        return {"time": found.times, **by_name, "populations": found.populations}

    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=found.__str__,
        rows=found._table,
        record=record,
        picture=found.plot,
    )


def load_profile(
    scenario: ScenarioFile,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Show R0 and the endemic level against the viral load."""
    found = open_scenario(scenario, values).load_profile()

    def record() -> dict[str, object]:
        return {
            "classification": found._load.classification,
            "bifurcation_loads": found.bifurcation_loads,
            **dict(zip(found._table()[0], found._curves, strict=True)),
        }

    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=found.__str__,
        rows=found._table,
        record=record,
        picture=found.plot,
    )
