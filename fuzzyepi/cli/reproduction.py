"""The commands about the fuzzy R0: `r0` and `control`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from fuzzyepi.cli.options import (
    Alpha,
    Alphas,
    CsvFile,
    Effort,
    JsonFlag,
    NewValues,
    PlotFile,
    ScenarioFile,
    alpha_levels,
    name_list,
    open_scenario,
)
from fuzzyepi.cli.output import deliver
from fuzzyepi.errors import warn

if TYPE_CHECKING:
    from fuzzyepi.scenario import Scenario


def r0(
    scenario: ScenarioFile,
    alphas: Alphas = None,
    k: Annotated[
        float | None,
        typer.Option("--k", help="The scale of the Sugeno R0.  [default: 1/max R0(v)]"),
    ] = None,
    effort: Effort = 1,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Find the fuzzy R0, and how possible an outbreak is."""
    from fuzzyepi.zadeh.quantity import CUT_COLUMNS

    opened = open_scenario(scenario, values)
    if csv is None and plot is None and _delivered_threshold_only(opened, json):
        return
    found = opened.r0(alpha_levels(alphas), k=k, effort=effort)

    def record() -> dict[str, object]:
        keys = ["central", "possibility_above_one", "necessity_above_one"]
        keys += ["sugeno", "k", "threshold_index"] * (opened.viral_load is not None)
        return {"cuts": found._records(), **{key: getattr(found, key) for key in keys}}

    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=found.__str__,
        rows=lambda: (CUT_COLUMNS, found._rows()),
        record=record,
        picture=found.plot,
    )


def _delivered_threshold_only(scenario: Scenario, json: bool) -> bool:
    """In a model without recovery, such as SI, the threshold index is all that there is."""
    from fuzzyepi.zadeh.r0 import never_recovers, threshold_sentence

    index = scenario.viral_load.threshold_index if scenario.viral_load else None
    if index is None or not never_recovers(scenario._problem):
        return False
    warn("no one recovers in this model, so R0 is unbounded and only the threshold index applies")
    undefined = dict.fromkeys(["possibility_above_one", "necessity_above_one", "sugeno"])
    deliver(
        json=json,
        summary=lambda: threshold_sentence(index),
        record=lambda: {"cuts": [], **undefined, "threshold_index": index},
    )
    return True


def control(
    scenario: ScenarioFile,
    parameter: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The parameter to adjust.  [default: immunisation]"),
    ] = None,
    alpha: Alpha = 0,
    among: Annotated[
        str | None, typer.Option(metavar="LIST", help="The susceptible compartments to immunise.")
    ] = None,
    values: NewValues = None,
    json: JsonFlag = False,
) -> None:
    """Find the value or the share immunised that keeps R0 < 1."""
    found = open_scenario(scenario, values).control(parameter, alpha=alpha, among=name_list(among))
    deliver(json=json, summary=found.__str__, record=lambda: asdict(found))
