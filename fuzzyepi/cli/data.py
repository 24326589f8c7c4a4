"""`fuzzyepi data`, and the flags that say how a table is to be read."""

from typing import Annotated

import typer

from fuzzyepi.cli.options import CsvFile, JsonFlag, PlotFile
from fuzzyepi.cli.output import deliver

SeriesLabel = Annotated[
    str | None,
    typer.Option(
        "--series", metavar="LABEL", help="Only this series; case, accents and code do not matter."
    ),
]
TimeColumn = Annotated[
    str | None, typer.Option("--time", metavar="COLUMN", help="The column that holds the times.")
]
DecimalMark = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark, if in doubt."),
]
DateOrder = Annotated[
    str | None,
    typer.Option("--dates", metavar="dmy|mdy|ymd", help="How to read 03/04/2020, if in doubt."),
]
SheetName = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")
]
HeaderLine = Annotated[
    int | None, typer.Option("--header", metavar="LINE", help="The line that names the columns.")
]


def data(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table: CSV, TSV or xlsx.")],
    series: SeriesLabel = None,
    time: TimeColumn = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    sheet: SheetName = None,
    header: HeaderLine = None,
    csv: CsvFile = None,
    json: JsonFlag = False,
    plot: PlotFile = None,
) -> None:
    """Show how a table of cases is read."""
    from fuzzyepi.files.tables.reading import read_cases

    cases = read_cases(file, time=time, decimal=decimal, dates=dates, sheet=sheet, header=header)
    if series is not None:
        cases = cases.select(series)

    def picture() -> object:
        from fuzzyepi.files.tables.cases import time_label
        from fuzzyepi.plot.fit import draw_series

        return draw_series(
            cases.times, cases.values, cases.labels, time_label(cases.unit, cases.origin)
        )

    deliver(cases, csv, json, plot, picture=picture)
