"""`fuzzyepi rules`, with the commands that evaluate, inspect and convert a rule base."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyepi.cli import rules_dynamics, rules_learning
from fuzzyepi.cli.data import DecimalMark, HeaderLine, SheetName
from fuzzyepi.cli.options import CsvFile, JsonFlag, PlotFile, check_destinations, name_list
from fuzzyepi.cli.output import deliver, say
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
from fuzzyepi.files.layout import text_table

app = typer.Typer(
    help="Evaluate, simulate, check and learn rule bases.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_SHOWN_ROWS = 30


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
    import numpy as np

    check_destinations([csv], [file, table])
    base, given, read = open_rules(file, sampled, outside, gap), numbers(values), {}
    if table is not None:
        from fuzzyepi.files.tables.reading import read_columns

        wanted = [name for name in base.inputs if name not in given]
        if not wanted:
            raise InputError("every input has a value, so nothing is left to read from --table")
        read = read_columns(table, wanted, decimal=decimal, sheet=sheet, header=header)
    results = base(read, **given)
    inputs = {base._input_name(name): value for name, value in (read | given).items()}
    named = {name: inputs[name] for name in base.inputs} | results
    matrix = np.column_stack(np.broadcast_arrays(*named.values()))

    def summary() -> str:
        more = f"\n… {len(matrix):,} rows in all; --csv gives them" * (len(matrix) > _SHOWN_ROWS)
        return text_table(list(named), matrix[:_SHOWN_ROWS].tolist()) + more

    deliver(
        csv=csv,
        json=json,
        summary=summary,
        rows=lambda: (list(named), (row.tolist() for row in matrix)),
        record=lambda: dict(zip(named, matrix.T if read else matrix[0], strict=True)),
    )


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
    deliver(
        csv=csv,
        json=json,
        summary=report.__repr__,
        rows=lambda: (("kind", "finding"), (finding[:2] for finding in report.findings)),
        record=lambda: {
            "findings": [finding._asdict() for finding in report.findings],
            "gaps": [gap._asdict() for gap in report.gaps],
        },
    )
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
    header = ("rule", "strength", "text")
    deliver(
        csv=csv,
        json=json,
        plot=plot,
        summary=found.__repr__,
        rows=lambda: (header, (rule[:3] for rule in found.fired)),
        record=lambda: {
            "inputs": found.inputs,
            "outputs": found.outputs,
            "fired": [dict(zip(header, rule[:3], strict=True)) for rule in found.fired],
        },
        picture=found.plot,
    )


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

    deliver(plot=plot, summary=str, picture=picture)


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
