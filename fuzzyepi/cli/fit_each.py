"""`fuzzyepi fit --each`: progress, and a journal that the same command resumes from."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fuzzyepi.arrays import Progress
from fuzzyepi.cli.options import assignments
from fuzzyepi.cli.output import deliver, progress_bar, say
from fuzzyepi.errors import InputError
from fuzzyepi.files.guard import claim_journal
from fuzzyepi.files.tables.cases import Cases
from fuzzyepi.fitting.many.journal import fingerprint
from fuzzyepi.scenario import Scenario


def fit_every_series(
    scenario: Scenario,
    cases: Cases,
    observe: list[str],
    options: dict[str, Any],
    columns: list[str] | None,
    journal: Path | None,
    csv: Path | None,
    json: bool,
) -> None:
    """Without a named journal, one is kept in the working folder until the result is delivered."""
    choices = {name: value for name, value in options.items() if name != "executor"}
    work = fingerprint(
        scenario.to_dict(), os.path.abspath(cases.source), cases.labels, observe, choices
    )
    path = journal or Path(f"fuzzyepi-{work[:8]}.journal")
    claim_journal(path)
    if journal is None and not os.access(".", os.W_OK):
        raise InputError("the working folder is read-only; name a writable --journal FILE")
    try:
        with _progress(f"Fitting {cases.source}") as progress:
            paired = assignments(columns)
            fits = scenario.fit_each(
                cases, observe, columns=paired, journal=path, progress=progress, **options
            )
    except KeyboardInterrupt:
        if path.exists():
            say(f"Stopped. Finished fits are in {path}; the same command goes on.", aside=True)
        raise
    if len(fits) and deliver(fits, csv, json):
        say("\nAdd --csv FILE for the cuts and notes of every series.")
    if journal is None:
        path.unlink(missing_ok=True)
    if not len(fits):
        label, reason = next(iter(fits.failures.items()))
        raise InputError(f"no series could be fitted; {label}: {reason}")


@contextmanager
def _progress(description: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line for each tenth."""
    tenths = 0

    def log(share: float) -> None:
        nonlocal tenths
        if int(10 * share) > tenths:
            tenths = int(10 * share)
            say(f"{description}: {share:.0%}", aside=True)

    with progress_bar(description) as bar:
        yield bar if sys.stderr.isatty() else log
