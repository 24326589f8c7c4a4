"""Reading a scenario file into the arguments of `Scenario`."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fuzzyepi.errors import InputError, located, quoted, suggestion
from fuzzyepi.files.bundled import bundled_folder
from fuzzyepi.files.text import FilePath
from fuzzyepi.files.toml import known_keys, read_toml
from fuzzyepi.models.model import Model
from fuzzyepi.models.timeline import checked_scale, even_times
from fuzzyepi.models.values import crisp
from fuzzyepi.models.viral_load import ViralLoad

FORMAT = 1

_SECTIONS = ("format", "title", "model", "parameters", "initial", "time", "outputs", "viral_load")
_MODEL_KEYS = (
    *("flows", "infections", "equations", "infected"),
    *("disease_free", "definitions", "compartments", "signed"),
)
_TIME_KEYS = ("start", "end", "points", "order", "scale")
_LOAD_KEYS = ("load", "v_min", "v_sat", "v_max", "gamma_0", "beta_v", "gamma_v")
_OTHER_FILES = {
    **dict.fromkeys((".rules", ".fis", ".fcl", ".fll"), "rules"),
    **dict.fromkeys((".csv", ".tsv", ".xlsx"), "data"),
}
_DEFAULT_POINTS = 201


def read_scenario(path: FilePath) -> dict[str, Any]:
    """The keyword arguments that a file, or the bundled example of that name, describes."""
    if command := _OTHER_FILES.get(Path(path).suffix.lower()):
        raise InputError(
            f"{path}: expected a scenario (.toml); for this file, see `fuzzyepi {command}`"
        )
    document = read_toml(_or_example(Path(path)))
    with located(str(path)):
        for key, version in document.items():
            if key.casefold() == "format" and version != FORMAT:
                raise InputError(
                    f"format {quoted(version)} is not the format {FORMAT} that this release reads; "
                    "upgrade fuzzyepi"
                )
        sections = known_keys(document, "", _SECTIONS, required=("model", "initial", "time"))
        if not isinstance(sections.setdefault("title", ""), str):
            raise InputError("title: expected text in quotes")
        sections.pop("format", None)
        sections["model"] = _model(sections["model"])
        if "viral_load" in sections:
            sections["viral_load"] = _viral_load(sections["viral_load"])
        return sections | _time(sections["time"])


def _or_example(path: Path) -> Path:
    """A bare name means a file here, with or without its ending, or else a bundled example."""
    if os.path.isfile(path) or path.name != str(path) or path.suffix:
        return path
    if os.path.isfile(f"{path}.toml"):
        return path.with_suffix(".toml")
    examples = {file.stem: file for file in bundled_folder("examples").glob("*.toml")}
    if path.name in examples:
        return examples[path.name]
    raise InputError(
        f"{path}: no such file or bundled example{suggestion(path.name, sorted(examples))} "
        "(`fuzzyepi new NAME > FILE` writes a scenario for a catalogue model)"
    )


def _model(section: object) -> Model:
    keys = known_keys(section, "model", ("name", *_MODEL_KEYS))
    if "name" not in keys:
        with located("model"):
            return Model(**keys)
    if others := sorted(keys.keys() - {"name"}):
        raise InputError(
            f"model: a catalogue model comes whole, so name cannot go with {others[0]}; to change "
            "one, start from the file that `fuzzyepi new NAME` writes"
        )
    with located("model.name"):
        return Model.named(keys["name"])


def _time(section: object) -> dict[str, Any]:
    keys = known_keys(section, "time", _TIME_KEYS)
    numbers = {"start": 0.0, "points": float(_DEFAULT_POINTS)}
    if (scale := checked_scale(keys.get("scale"), keys.get("order"))) is not None:
        if 0 not in scale and math.isfinite(scale._first):
            numbers["start"] = scale._first
        if math.isfinite(scale._last):
            numbers["end"] = scale._last
    if "end" not in keys | numbers:
        raise InputError("time: end is missing; add it")
    for key in keys.keys() - {"order", "scale"}:
        with located(f"time.{key}"):
            numbers[key] = crisp(keys[key])
    if numbers["points"] < 2 or numbers["points"] % 1:
        raise InputError(f"time.points: expected a whole number from 2 up, found {keys['points']}")
    with located("time"):
        times = even_times(numbers["start"], numbers["end"], int(numbers["points"]), scale)
    return {"time": times, "order": keys.get("order"), "scale": scale}


def _viral_load(section: object) -> ViralLoad:
    if isinstance(section, Mapping) and "v_m" in map(str.casefold, section):
        raise InputError("viral_load: unknown key 'v_M'; did you mean 'v_sat'?")
    return ViralLoad(**known_keys(section, "viral_load", _LOAD_KEYS, required=("load", "v_max")))
