"""The commands that fit a rule base to data or to a model."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyepi.cli.data import DecimalMark, HeaderLine, SheetName
from fuzzyepi.cli.options import name_list
from fuzzyepi.cli.output import progress_bar, say
from fuzzyepi.cli.rules_options import (
    Changes,
    RulesFile,
    Saved,
    open_classical,
    open_rules,
    save_or_show,
    texts,
)

Data = Annotated[
    list[str],
    typer.Argument(metavar="DATA…", help="Scenarios, or tables with a column for each variable."),
]


def learn(
    data: Data,
    inputs: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The input columns.  [default: all but time]")
    ] = None,
    outputs: Annotated[
        str | None,
        typer.Option(metavar="X,Y", help="The output columns.  [default: each input's change]"),
    ] = None,
    terms: Annotated[int, typer.Option(metavar="N", help="Terms for each input.")] = 5,
    output_terms: Annotated[
        int | None, typer.Option(metavar="N", help="Terms for each output.  [default: 2·terms − 1]")
    ] = None,
    placement: Annotated[str, typer.Option(metavar="even|cmeans", help="Where terms go.")] = "even",
    refine: Annotated[
        int, typer.Option(metavar="ROUNDS", help="Revise conclusions and tune terms by turns.")
    ] = 0,
    decimal: DecimalMark = None,
    sheet: SheetName = None,
    header: HeaderLine = None,
    save: Saved = None,
) -> None:
    """Write a readable base from a model or a time series."""
    from fuzzyepi.rulebase import RuleBase, describe_misfit

    ins, outs = name_list(inputs or None), name_list(outputs or None)
    wanted = [*(ins or ()), *(outs or ())]
    read = [_open(name, wanted, decimal=decimal, sheet=sheet, header=header) for name in data]
    with progress_bar("Refining") as progress:
        base = RuleBase.learn(
            read,
            ins,
            outs,
            terms=terms,
            output_terms=output_terms,
            placement=placement,
            refine=refine,
            progress=progress,
        )
    say(f"{len(base.rules):,} rules; {describe_misfit(base, read, {})}", aside=True)
    save_or_show(base, save)


def tune(
    file: RulesFile,
    data: Data,
    starts: Annotated[int, typer.Option(metavar="N", help="More search more widely.")] = 1,
    changes: Changes = None,
    decimal: DecimalMark = None,
    sheet: SheetName = None,
    header: HeaderLine = None,
    save: Saved = None,
) -> None:
    """Keep the rules, and fit the terms to a model or to data."""
    from fuzzyepi.rulebase import describe_misfit

    base, pairs = open_rules(file), texts(changes)
    options: dict[str, Any] = {"decimal": decimal, "sheet": sheet, "header": header}
    read = [_open(name, list(base.inputs), **options) for name in data]
    say(f"Before: {describe_misfit(base, read, pairs)}", aside=True)
    with progress_bar("Tuning") as progress:
        tuned = base.tune(read, starts=starts, changes=pairs, progress=progress)
    say(f"After: {describe_misfit(tuned, read, pairs)}", aside=True)
    save_or_show(tuned, save)


def _open(name: str, wanted: list[str], **options: Any) -> Any:
    """A scenario, or a table's columns of numbers with the `wanted` ones under those names."""
    from fuzzyepi.files.tables.columns import read_columns
    from fuzzyepi.files.tables.grid import or_example
    from fuzzyepi.rules.formats.words import folded

    path = or_example(name)
    if Path(path).suffix.lower() in ("", ".toml"):
        return open_classical(name)
    named = read_columns(path, wanted, **options) if wanted else {}
    others = read_columns(path, **options).items()
    return {key: column for key, column in others if folded(key) not in map(folded, named)} | named
