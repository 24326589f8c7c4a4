"""Fitting the fuzzy inputs of a problem to one set of series."""

from typing import Any

from fuzzyepi.errors import warn
from fuzzyepi.fitting.estimate import estimate
from fuzzyepi.fitting.observations import Observe, as_cases, observed_columns, one_set
from fuzzyepi.fitting.result import Fit
from fuzzyepi.fitting.settings import checked_settings
from fuzzyepi.fitting.study import Study
from fuzzyepi.fuzzy.numbers import FuzzyNumber
from fuzzyepi.models.problem import Problem


def fit(
    problem: Problem,
    data: Any,
    observe: Observe,
    *,
    likelihood: str = "least-squares",
    reporting: float | str | FuzzyNumber = 1,
    origin: float | None = None,
    period: float | str | None = None,
    since: float | None = None,
    until: float | None = None,
    starts: int = 16,
) -> Fit:
    """Fit each fuzzy input, within its support, to a table of cases.

    `data` is a file, a DataFrame or what `read_cases` returns. `observe` maps a variable, or
    "new(X)" for the new cases of each period, to the series that observes it.

    `likelihood` is "least-squares", "poisson" or "negative-binomial". `reporting` is the fraction
    of cases that the data hold, and is fitted too if it is fuzzy. `origin` is the table's time at
    which the scenario starts, `period` the time that a count of new cases covers, and `since` and
    `until` limit the rows that are used. `starts` is the number of local searches.
    """
    window = {"origin": origin, "period": period, "since": since, "until": until}
    settings = checked_settings(
        {"likelihood": likelihood, "reporting": reporting, "starts": starts, **window}
    )
    study = Study(problem, one_set(as_cases(data), observed_columns(observe)), settings)
    result = Fit(study, estimate(study))
    for message in result.warnings:
        warn(message)
    return result
