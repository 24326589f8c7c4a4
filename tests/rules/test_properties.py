"""Seeded property tests: any text gives a working base or our own error, and names survive."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyepi as fe

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyepi.errors.FuzzyEpiWarning")

FORMATS = ("rules", "fis", "fcl", "fll")
TOKENS = {
    path.suffix[1:]: re.findall(r"[\w.]+|\s+|.", path.read_text(encoding="utf-8"))
    for path in (Path(__file__).parent / "data").iterdir()
}
ODD = [
    "",
    "\n",
    "(",
    ")",
    '"',
    "'",
    ",",
    ";",
    ":",
    "=",
    "#",
    "not ",
    " e ",
    " any ",
    "power(",
    "inf",
]
ODD += ["nan", "-1", "0", "1e308", "1e-320", "9" * 400, "²", "٣", "\x0c", "\u2028", "1/0", "2.5"]


def survives(text, format):
    """Whether the text is a base; if so it runs, and is written and read back alike."""
    try:
        base = fe.RuleBase.from_text(text, format)
    except fe.InputError as error:
        assert str(error).startswith("text")
        return False
    found = base({name: (v.low + v.high) / 2 for name, v in base.inputs.items()})
    for name, output in base.outputs.items():
        slack = 1e-9 * (output.high - output.low)
        if not output.is_discrete and output.default is None and not np.isnan(found[name]):
            assert output.low - slack <= found[name] <= output.high + slack
    assert fe.RuleBase.from_text(str(base)) == base
    for target in FORMATS[1:]:
        written = None
        with suppress(fe.InputError):
            written = base.to_text(target)
        assert written is None or list(fe.RuleBase.from_text(written, target).inputs) == list(
            base.inputs
        )
    return True


@pytest.mark.parametrize("format", FORMATS)
@given(text=st.text(max_size=80))
def test_any_text(format, text):
    assert not survives(text, format)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=120)
@given(data=st.data())
def test_damaged_files(format, data):
    tokens = list(TOKENS[format])
    replacements = st.sampled_from(ODD) | st.sampled_from(tokens) | st.text(max_size=3)
    for at, new in data.draw(
        st.lists(st.tuples(st.integers(0, len(tokens) - 1), replacements), max_size=2)
    ):
        tokens[at] = new
    assert survives("".join(tokens), format) or tokens != TOKENS[format]


WORDS = ["e", "E", "if", "very", "low", "not", "in", "any", "input", "rules", "RULE", "or", "x"]
WORDS += ["|", "for", "table"]
WORDS += [" ", " ", "#", '"', "(", ")", ":", "=", ",", ";", "[0]", "1.", "é", "⁺", "%", "//", "“"]
NAMES = (
    st.lists(st.sampled_from(WORDS), min_size=1, max_size=4)
    .map("".join)
    .map(str.strip)
    .filter(bool)
)


@settings(max_examples=80)
@given(names=st.lists(NAMES, min_size=5, max_size=5, unique=True))
def test_any_name_survives_every_format(names):
    x, y, low, high, label = (unicodedata.normalize("NFC", name) for name in names)
    a, b, c, d, e = ('"' + name.replace('"', '""') + '"' for name in (x, y, low, high, label))
    rules = [
        f"{e}: if {a} is very {c} or {a} is not {d} then {b} is {c}",
        f"if {a} is {d} then {b} is {d}",
    ]
    base = fe.RuleBase({x: (0, 1, [low, high])}, {y: (0, 1, [low, high])}, rules)
    for format in ("rules", "fcl", "fll"):
        copy = fe.RuleBase.from_text(base.to_text(format), format)
        assert copy == base
        assert copy.explain({x: 0}).fired[0].label == label
