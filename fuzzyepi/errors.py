"""The errors and the warning that fuzzyepi raises, and help with wording them."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class FuzzyEpiError(Exception):
    """Base of every error that fuzzyepi raises."""


class InputError(FuzzyEpiError, ValueError):
    """A file or an argument is wrong. Commands exit with status 2."""


class ComputationError(FuzzyEpiError, RuntimeError):
    """The input is well formed, but has no trustworthy result. Commands exit with status 1."""


class FuzzyEpiWarning(UserWarning):
    """A result came out, with a limit that its reader must know about."""


def warn(message: str) -> None:
    """Issue a `FuzzyEpiWarning` that points at the caller's own code."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FuzzyEpiWarning, stacklevel=level)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a file, line or key in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{where}: {error}",)
        raise


def quoted(text: object, limit: int = 60) -> str:
    """A user's text as a message shows it: in quotes, shortened, control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= limit else text[: limit - 1] + "…")


def listed(names: Iterable[object], limit: int = 12) -> str:
    """Names joined with commas, cut short when there are many."""
    items = [str(name) for name in names]
    more = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or the choices."""
    known = list(known)
    by_folded = {choice.casefold(): choice for choice in reversed(known)}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=1)
    if nearest:
        return f"; did you mean {quoted(by_folded[nearest[0]])}?"
    return f"; expected one of {listed(known)}" if known else ""
