"""`fuzzyepi rules`, with the commands that evaluate, inspect and convert a rule base."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyepi.cli import rules_dynamics, rules_learning
from fuzzyepi.cli.data import DecimalMark, HeaderLine, SheetName
from fuzzyepi.cli.options import CsvFile, JsonFlag, PlotFile, name_list
from fuzzyepi.cli.output import deliver, save_picture, say
from fuzzyepi.cli.rules_options import (
    Gap,
    Outside,
    RulesFile,
    Sampled,
    Values,
    numbers,
    open_rules,
    save_or_show,
)
from fuzzyepi.errors import InputError

app = typer.Typer(
    help="Evaluate, simulate, check and learn rule bases.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command("eval")
def evaluate(
    file: RulesFile,
    values: Values = None,
    table: Annotated[
        str | None, typer.Option(metavar="CSV", help="A table with a column for each input.")
    ] = None,
    sampled: Sampled = None,
    outside: Outside = "warn",
    gap: Gap = "warn",
    decimal: DecimalMark = None,
    sheet: SheetName = None,
    header: HeaderLine = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
) -> None:
    """Compute the outputs at a point, or for each row of a table."""
    from fuzzyepi.rulebase import responses

    base, given, read = open_rules(file, sampled, outside, gap), numbers(values), {}
    if table is not None:
        from fuzzyepi.files.tables.columns import read_columns

        wanted = [name for name in base.inputs if name not in given]
        if not wanted:
            raise InputError("every input has a value, so nothing is left to read from --table")
        read = read_columns(table, wanted, decimal=decimal, sheet=sheet, header=header)
    deliver(responses(base, read, given), csv, json)


app.command()(rules_dynamics.simulate)
app.command()(rules_dynamics.envelope)
app.command()(rules_dynamics.equilibria)


@app.command()
def check(
    file: RulesFile,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if anything is found.")
    ] = False,
    csv: CsvFile = None,
    json: JsonFlag = False,
) -> None:
    """Find gaps, conflicts, duplicates, idle rules and unused terms."""
    report = open_rules(file).check()
    deliver(report, csv, json)
    if strict and report.findings:
        raise typer.Exit(1)


@app.command()
def explain(
    file: RulesFile,
    values: Values = None,
    sampled: Sampled = None,
    outside: Outside = "warn",
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Show which rules fire at a point, and how strongly."""
    found = open_rules(file, sampled, outside).explain(**numbers(values))
    deliver(found, csv, json, plot, picture=found.plot)


@app.command()
def plot(
    file: RulesFile,
    values: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE…", help="Where to hold the other inputs."),
    ] = None,
    over: Annotated[
        str | None,
        typer.Option(metavar="X,Y", help="The inputs of the response.  [default: the first two]"),
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="terms|response", help="Draw just this part.")
    ] = None,
    plot: PlotFile = None,
) -> None:
    """Draw the terms and the response of each output."""
    if plot is None:
        raise InputError("name the picture to write, as in --plot rules.png")
    if only not in (None, "terms", "response"):
        raise InputError(f"--only must be terms or response, found {only!r}")
    base, at = open_rules(file), numbers(values)
    moving = name_list(over)

    def picture() -> Any:
        from fuzzyepi.plot.canvas import panels

        if only is not None:
            return base.plot() if only == "terms" else base.plot_response(moving, at)
        count = len(base.inputs) + len(base.outputs)
        columns = 1 if count == 2 else 2
        axes = panels(count + len(base.outputs), None, (6.0, 3.2), columns)
        base.plot(axes[:count])
        return base.plot_response(moving, at, axes[count:])

    save_picture(picture(), plot)


@app.command()
def convert(
    file: RulesFile,
    target: Annotated[
        Path | None,
        typer.Argument(help="The file to write; its ending sets the format.", metavar="TARGET"),
    ] = None,
    to: Annotated[
        str, typer.Option(metavar="rules|fis|fcl|fll", help="The format for standard output.")
    ] = "rules",
) -> None:
    """Write a base in another format, or print it."""
    base = open_rules(file)
    if target is None or str(target) == "-":
        say(base.to_text(to).rstrip("\n"))
    elif to.lower() not in ("rules", target.suffix[1:].lower()):
        raise InputError(f"--to {to} does not fit the name {target}; leave one of them out")
    else:
        save_or_show(base, target)


app.command()(rules_learning.learn)
app.command()(rules_learning.tune)
