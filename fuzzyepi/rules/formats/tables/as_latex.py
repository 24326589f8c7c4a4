"""Writing the rules as LaTeX tables that need no package."""

import unicodedata

from fuzzyepi.rules.definition import Definition
from fuzzyepi.rules.formats.tables.layouts import Sheet, laid_out

_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
_MATH = {
    "\\": r"\backslash",
    "|": "|",
    "<": "<",
    ">": ">",
    "∆": r"\Delta",
    "≤": r"\le",
    "≥": r"\ge",
}
_MATH |= {"⁺": "^{+}", "⁻": "^{-}", "−": "-", "~": r"\sim"}
_MATH |= {digit: f"_{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_MATH |= {
    unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.replace('ambda', 'amda')}"
    ): f"\\{name}"
    for name in _GREEK.split()
}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"${math}$" for sign, math in _MATH.items()}
    # After a row's end, [ and * would be read as its options; Portuguese makes " a command.
    | {"^": r"\^{}", "[": "{[}", "*": "{*}", '"': "''", "`": r"\`{}"}
)
_ROWS_A_PAGE = 40


def write(base: Definition, layout: str | None = None) -> str:
    """A `tabular` for each table, to be put in a `table` with `\\input`."""
    return (
        "\n\\par\\bigskip\n".join(
            _tabular(Sheet(title, [header, *body[first : first + step]]))
            for title, (header, *body) in laid_out(base, layout)
            for step in [len(body) if title else _ROWS_A_PAGE]
            for first in range(0, max(len(body), 1), step)
        )
        + "\n"
    )


def _tabular(sheet: Sheet) -> str:
    width = len(sheet.rows[0])
    header, *body = (
        " & ".join(cell.translate(_ESCAPES) for cell in row) + r" \\" for row in sheet.rows
    )
    title = rf"\multicolumn{{{width}}}{{c}}{{{sheet.title.translate(_ESCAPES)}}} \\"
    lines = [*[title] * bool(sheet.title), r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{l|{'l' * (width - 1)}}}", *lines, r"\end{tabular}"])
