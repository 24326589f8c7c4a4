"""Delivering a command's result: table, object, picture or summary; and progress meanwhile."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fuzzyepi.errors import InputError
from fuzzyepi.files.writing import replacing, to_json, write_csv

if TYPE_CHECKING:
    from fuzzyepi.arrays import Progress

Rows = tuple[Sequence[str], Iterable[Sequence[object]]]
"""A header and the rows under it."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 1.0


def say(text: str, *, aside: bool = False) -> None:
    """Print literal text, which cannot steer the terminal; an aside goes to standard error."""
    stream = sys.stderr if aside else sys.stdout
    stream.write(_CONTROL.sub("\ufffd", text) + "\n")
    stream.flush()


def deliver(
    *,
    csv: Path | None = None,
    json: bool = False,
    plot: Path | None = None,
    summary: Callable[[], str],
    rows: Callable[[], Rows] | None = None,
    record: Callable[[], object] | None = None,
    picture: Callable[[], Any] | None = None,
) -> None:
    """Write what the flags ask for, or else the summary. Each form is built only if needed."""
    if json and str(csv) == "-":
        raise InputError("--json and --csv - both need standard output; give --csv a file name")
    if csv is not None and rows is not None:
        if str(csv) == "-":
            write_csv(sys.stdout, *rows())
        else:
            with replacing(csv) as scratch, open(scratch, "w", encoding="utf-8") as stream:
                write_csv(stream, *rows())
            say(f"Wrote {csv}", aside=True)
    if json and record is not None:
        say(to_json(record()))
    if plot is not None and picture is not None:
        from fuzzyepi.plot.canvas import save

        save(picture(), plot)
        say(f"Wrote {plot}", aside=True)
    if csv is None and plot is None and not json:
        say(summary())


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A progress callback whose bar appears on a terminal once the work has lasted a second."""
    started = time.monotonic()
    bar: Any = None

    def advance(share: float) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - started < _QUIET_SECONDS or not sys.stderr.isatty():
                return
            from rich import console, markup, progress

            bar = progress.Progress(console=console.Console(stderr=True), transient=True)
            bar.add_task(markup.escape(description), total=1.0)
            bar.start()
        bar.update(bar.task_ids[0], completed=share)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()
