"""`fuzzyepi fit`: fuzzy inputs from a table of cases."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzyepi.cli import fit_flags as flags
from fuzzyepi.cli.data import (
    DateOrder,
    DecimalMark,
    HeaderLine,
    SeriesLabel,
    SheetName,
    TimeColumn,
)
from fuzzyepi.cli.options import (
    Alphas,
    CsvFile,
    JsonFlag,
    NewValues,
    PlotFile,
    alpha_levels,
    number,
    open_scenario,
)
from fuzzyepi.cli.output import deliver, progress_bar, say
from fuzzyepi.errors import InputError, listed, warn

if TYPE_CHECKING:
    from fuzzyepi.fitting.result import Fit


def fit(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario or example; alone, a saved fit.")
    ],
    data: Annotated[str | None, typer.Argument(metavar="DATA", help="A table of cases.")] = None,
    observe: flags.Observe = None,
    series: SeriesLabel = None,
    likelihood: flags.Likelihood = None,
    reporting: flags.Reporting = None,
    origin: flags.Origin = None,
    period: flags.Period = None,
    since: flags.Since = None,
    until: flags.Until = None,
    starts: flags.Starts = None,
    changes: NewValues = None,
    alphas: Alphas = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
    forecast: flags.ForecastFile = None,
    save: flags.SaveFile = None,
    each: flags.Each = False,
    values: flags.ValuesFile = None,
    column: flags.Columns = None,
    scheduler: flags.Scheduler = None,
    journal: flags.JournalFile = None,
    time: TimeColumn = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    sheet: SheetName = None,
    header: HeaderLine = None,
) -> None:
    """Fit a scenario's fuzzy inputs to a table of cases."""
    from fuzzyepi.files.tables.reading import read_cases
    from fuzzyepi.fuzzy.numbers import alpha_grid

    options: dict[str, Any] = {
        "likelihood": likelihood,
        "reporting": reporting,
        "origin": origin,
        "period": period if period in (None, "gap") else number(str(period), "--period"),
        "since": since,
        "until": until,
        "starts": starts,
    }
    reading: dict[str, Any] = {"time": time, "decimal": decimal, "dates": dates}
    reading |= {"sheet": sheet, "header": header}
    for_each = {"values": values, "column": column, "scheduler": scheduler, "journal": journal}
    for_one = {"plot": plot, "forecast": forecast, "save": save}
    _refuse(for_one if each else for_each, f"cannot be used {'with' if each else 'without'} --each")
    if save is not None and save.suffix.lower() != ".json":
        raise InputError(f"{save}: the name of a saved fit must end in .json")
    levels = alpha_levels(alphas)
    alpha_grid(levels)
    if data is None:
        if scenario.lower().endswith(".toml") or not Path(scenario).suffix:
            raise InputError(
                "give a table too, as in: fuzzyepi fit SCENARIO DATA --observe I=cases"
            )
        others = {"observe": observe, "series": series, "set": changes, "each": each or None}
        _refuse(options | reading | others, "cannot change a saved fit; give a scenario and data")
        _deliver_fit(_loaded(scenario), levels, csv, json, plot, forecast, save)
        return

    opened = open_scenario(scenario, changes)
    cases = read_cases(data, **reading)
    cases = cases if series is None else cases.select(series)
    if not observe:
        likely = (opened.model.infected or opened.variables)[-1]
        raise InputError(
            f"say what the data observe, as in --observe {likely}=LABEL or "
            f"--observe 'new({likely})=LABEL'; the variables are "
            f"{listed(opened.variables)}, and the series are {listed(cases.labels, 6)}"
        )
    options = {name: value for name, value in options.items() if value is not None}
    if each:
        from fuzzyepi.cli.fit_each import fit_every_series

        options |= {"values": values, "decimal": decimal, "alphas": levels, "executor": scheduler}
        fit_every_series(opened, cases, observe, options, column, journal, csv, json)
        return
    _deliver_fit(opened.fit(cases, observe, **options), levels, csv, json, plot, forecast, save)


def _refuse(given: dict[str, Any], reason: str) -> None:
    if names := [f"--{name}" for name, value in given.items() if value is not None]:
        raise InputError(f"{listed(names)} {reason}")


def _loaded(path: str) -> Fit:
    from fuzzyepi.fitting.result import load_fit

    result = load_fit(path)
    for message in result.warnings:
        warn(message)
    return result


def _deliver_fit(
    result: Fit,
    levels: list[float] | None,
    csv: Path | None,
    json: bool,
    plot: Path | None,
    forecast: Path | None,
    save: Path | None,
) -> None:
    from fuzzyepi.fitting.result import at_levels

    if save is not None:
        result.save(save)
        say(f"Wrote {save}", aside=True)
    bands = None
    if plot or forecast:
        with progress_bar("Searching the forecast") as progress:
            bands = result.forecast(levels, progress=progress)
    if forecast is not None and bands is not None:
        deliver(bands, forecast)
    if csv or json or plot or str(forecast) != "-":
        cuts = at_levels(result, levels)
        deliver(cuts, csv, json, plot, picture=lambda: result.plot(forecast=bands))
