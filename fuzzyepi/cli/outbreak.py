"""The commands that ask about an outbreak: `outbreak` and `sensitivity`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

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
    open_scenario,
)
from fuzzyepi.cli.output import deliver
from fuzzyepi.errors import InputError, listed, quoted, suggestion

if TYPE_CHECKING:
    from fuzzyepi.scenario import Scenario

_QUANTITIES = ("peak", "peak_time", "final")

Variable = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The variable.  [default: the only infected compartment]"),
]


def _variable(scenario: Scenario, given: str | None) -> str:
    if given is None and len(scenario.model.infected) != 1:
        raise InputError(f"name a variable with --variable: one of {listed(scenario.variables)}")
    return scenario.model.infected[0] if given is None else given


def outbreak(
    scenario: ScenarioFile,
    variable: Variable = None,
    capacity: Annotated[
        float | None, typer.Option(help="Also say how possible it is that this is ever exceeded.")
    ] = None,
    alphas: Alphas = None,
    effort: Effort = 1,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Find the fuzzy peak, peak time and final value."""
    from fuzzyepi.files.layout import text_table
    from fuzzyepi.zadeh.outbreak import exceedance

    opened = open_scenario(scenario, values)
    name, levels = _variable(opened, variable), alpha_levels(alphas)
    found = {key: getattr(opened, key)(name, levels, effort=effort) for key in _QUANTITIES}
    risk = None if capacity is None else exceedance(found["peak"], capacity)

    def summary() -> str:
        spans = [
            [alpha, *("{:.6g} to {:.6g}".format(*number.cut(alpha)) for number in found.values())]
            for alpha in found["peak"].alphas
        ]
        table = text_table(["alpha", *(number.name for number in found.values())], spans)
        if risk is None:
            return table
        return (
            f"{table}\n\nThat {name} ever exceeds {capacity:g} has possibility "
            f"{risk.possibility:.3g} and necessity {risk.necessity:.3g}."
        )

    def picture() -> Any:
        from fuzzyepi.plot.canvas import panels
        from fuzzyepi.plot.membership import mark_threshold

        axes = [number.plot(ax) for number, ax in zip(found.values(), panels(3), strict=True)]
        return axes if capacity is None else mark_threshold(axes[0], capacity, "capacity")

    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=summary,
        rows=lambda: (
            ("quantity", "alpha", "lower", "upper"),
            [(key, *row) for key, number in found.items() for row in number._rows()],
        ),
        record=lambda: (
            {key: number._records() for key, number in found.items()}
            | ({} if risk is None else {"exceedance": risk._asdict()})
        ),
        picture=picture,
    )


def sensitivity(
    scenario: ScenarioFile,
    of: Annotated[str, typer.Option(help="r0, peak, peak_time or final.")] = "r0",
    variable: Variable = None,
    alpha: Alpha = 0,
    values: NewValues = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Rank the inputs by how much their vagueness matters."""
    key = of.casefold().replace("-", "_")
    if key not in ("r0", *_QUANTITIES):
        raise InputError(
            f"--of: unknown quantity {quoted(of)}{suggestion(of, ('r0', *_QUANTITIES))}"
        )
    if key == "r0" and variable is not None:
        raise InputError("--variable goes with --of peak, peak_time or final")
    opened = open_scenario(scenario, values)
    named = [] if key == "r0" else [_variable(opened, variable)]
    found = getattr(opened, key)(*named, [alpha]).sensitivity(alpha)
    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=found.__str__,
        rows=found._table,
        record=lambda: {"alpha": alpha, "narrowing": found.narrowing},
        picture=found.plot,
    )
