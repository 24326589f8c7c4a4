"""Writing the rules as CSV."""

import io

from fuzzyepi.files.writing import write_csv
from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats.tables.layouts import laid_out


def write(base: Definition, layout: str | None = None) -> str:
    """One table is plain CSV; several have a title each, and an empty line between them."""
    stream, sheets = io.StringIO(), laid_out(base, layout)
    titled = len(base.outputs) > 1 or len(base.inputs) > 2
    for index, (title, rows) in enumerate(sheets):
        heading = [[title, *[""] * (len(rows[0]) - 1)]] * (titled and bool(title))
        header, *body = heading + rows
        stream.write("\n" * bool(index))
        write_csv(stream, header, body)
    return stream.getvalue()
