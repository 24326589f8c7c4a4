"""The file that holds a fit: JSON with its scenario, data, settings and result."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from fuzzyepi.errors import InputError, located, quoted
from fuzzyepi.files.text import MEGABYTE, FilePath, read_text
from fuzzyepi.files.writing import to_json, write_text
from fuzzyepi.fitting.data.counters import without_repeats
from fuzzyepi.fitting.data.observations import Observations
from fuzzyepi.fitting.estimate import Estimate
from fuzzyepi.fitting.settings import EVERY_SERIES, checked_settings
from fuzzyepi.fitting.study import Study
from fuzzyepi.fuzzy.standard import interval
from fuzzyepi.models.problem import Problem
from fuzzyepi.models.schema import from_plain, to_plain

FORMAT = 2
_KIND = "fuzzyepi fit"


def declared(problem: Problem) -> dict[str, Any]:
    """A problem as plain data, where a computed input keeps what a fit uses: its support."""
    inputs = problem.inputs.items()
    computed = {name: interval(*each.support) for name, each in inputs if each._plain() is None}
    with without_repeats():
        return to_plain(problem.with_values(computed).given)


def save(path: FilePath, study: Study, estimate: Estimate, result: Mapping[str, Any]) -> None:
    document = {
        "kind": _KIND,
        "format": FORMAT,
        **result,
        "scenario": declared(study.problem),
        "settings": asdict(study.settings),
        "data": study.data._asdict(),
        "landmarks": dict(zip(study.inputs, estimate.landmarks.T, strict=True)),
    }
    write_text(path, to_json(document) + "\n")


def load(path: FilePath) -> tuple[Study, Estimate]:
    text = read_text(path, 100 * MEGABYTE)
    with located(str(path)):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not the JSON of a saved fit ({error}); save it again") from None
        if not isinstance(document, dict) or document.get("kind") != _KIND:
            raise InputError("is not a saved fit; write one with Fit.save or fit --save")
        if document.get("format") not in (1, FORMAT):
            raise InputError(
                f"format {quoted(document.get('format'))} is newer than the format {FORMAT} that "
                "this release reads; upgrade fuzzyepi"
            )
        try:
            return _restored(document)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            fault = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"is damaged ({fault}); fit and save again") from None


def _restored(document: Mapping[str, Any]) -> tuple[Study, Estimate]:
    options, table = dict(document["settings"]), dict(document["data"])
    quantities, labels = (tuple(map(str, table[key])) for key in ("quantities", "labels"))
    times = np.array(table["times"], float).reshape(-1)
    values = np.array(table["values"], float).reshape(len(quantities), len(times))
    if document["format"] == 1:
        options |= {"reporting": {EVERY_SERIES: options["reporting"]}, "convention": 1}
        first_day = table["origin"] if table["unit"] == "day" else ""
        table |= {"first_day": first_day, "filled": [False] * len(times), "opened": None}
    options["reporting"] = {key: interval(*ends) for key, ends in options["reporting"].items()}
    data = Observations(
        quantities,
        labels,
        times,
        values,
        str(table["unit"]),
        str(table["origin"]),
        str(table["first_day"]),
        filled=np.array(table["filled"], bool).reshape(len(times)),
        opened=None if table["opened"] is None else np.array(table["opened"], float),
        netted=int(table.get("netted", 0)),
    )
    with without_repeats():
        problem = Problem(from_plain(document["scenario"]))
    study = Study(problem, data, checked_settings(**options))
    landmarks = np.array([document["landmarks"][name] for name in study.inputs], float).T

    # Cuts around a point that is no longer the best would look right and be wrong.
    inside = np.all((landmarks >= study.cube.low) & (landmarks <= study.cube.high))
    best = [document["best"][name] for name in study.inputs]
    if inside and np.array_equal(landmarks[0], best):
        stated = document["statistics"]
        found = study.likelihood.statistics(study.predict(landmarks[0]))
        drift = abs(np.sqrt(found["squared_error"]) - np.sqrt(stated["squared_error"]))
        close = drift <= 1e-7 * np.linalg.norm(study.likelihood.observed)
        if close and set(found) == set(stated):
            return study, Estimate(landmarks, tuple(map(str, document["warnings"])))
    raise InputError("was changed, so its result no longer fits its scenario and data; fit again")
