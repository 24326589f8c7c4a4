"""What every picture shares: axes, colours, literal labels and saving."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fuzzyepi.errors import InputError
from fuzzyepi.files.text import FilePath
from fuzzyepi.files.writing import replacing
from fuzzyepi.results import printable

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_FORMATS = ("png", "svg", "pdf")


def literal(text: str) -> str:
    """A user's text as a label: never mathtext, and not hidden from legends by an underscore."""
    escaped = printable(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def label_y(ax: Axes, text: str) -> None:
    """Label the vertical axis; a short name stays upright, since an I on its side is a dash."""
    upright: dict[str, Any] = {"rotation": 0, "ha": "right", "va": "center"}
    ax.set_ylabel(literal(text), **(upright if len(text) <= 3 else {}))


def line_style(index: int) -> dict[str, Any]:
    """Colour and dashes of the `index`th curve in a panel."""
    dashes = _DASHES[index // len(COLOURS) % len(_DASHES)]
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": dashes}


def one_panel(ax: Axes | None, size: tuple[float, float] = (6.0, 3.8)) -> Axes:
    """The caller's axes, or new ones."""
    return panels(1, ax, size)[0]


def panels(
    count: int, ax: Any = None, size: tuple[float, float] = (4.0, 3.0), columns: int | None = None
) -> np.ndarray:
    """A flat array of `count` axes: the caller's, or a new grid with panels of `size` inches."""
    if ax is not None:
        given = np.ravel(np.asarray(ax, dtype=object))
        if len(given) != count:
            raise InputError(f"this picture has {count} panels, but ax= holds {len(given)}")
        return given

    import matplotlib.pyplot as plt

    columns = columns or (2 if count == 4 else min(count, max(3, math.isqrt(count))))
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    axes = np.empty(count, dtype=object)
    for index in range(count):
        axes[index] = figure.add_subplot(grid[divmod(index, columns)])
        axes[index].spines[["top", "right"]].set_visible(False)
    return axes


def detached_panels(widths: list[float], height: float) -> np.ndarray:
    """A row of axes that pyplot knows nothing of, so that a notebook does not show them itself."""
    figure = Figure((sum(widths), height), layout="constrained")
    axes = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def png_of(ax: Any) -> bytes:
    """The figure that holds the axes."""
    picture = io.BytesIO()
    ax.figure.savefig(picture, format="png", dpi=96)
    return picture.getvalue()


def legend_beside(ax: Axes) -> None:
    """A legend to the right of the panel, where it hides nothing."""
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(
        loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, ncols=1 + (entries - 1) // 14
    )


def picture_format(path: FilePath) -> str:
    """The format that a file name asks for."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return ending


def save(axes: Any, path: FilePath) -> None:
    """Write the figure that holds `axes` (one, or an array of them), and close it."""
    import matplotlib.pyplot as plt

    figure = np.ravel(np.asarray(axes, dtype=object))[0].figure
    ending = picture_format(path)
    try:
        with replacing(path) as scratch:
            figure.savefig(scratch, format=ending, dpi=150)
    finally:
        plt.close(figure)
