"""Other people's rule bases, against the results that come with them."""

from contextlib import suppress

import numpy as np
import pytest

import fuzzyepi as fe

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyepi.errors.FuzzyEpiWarning")

BROKEN = {
    "GreenALS_ZError_SLPdeg_PD.fis": "line 48.*term 4 of 'SlopeDeg'",
    "FuzzyPI.fis": "line 12.*'wtaver' does not fit a mamdani system",
    "fuzzypi5.fis": "line 30.*found '1s'",
    "container_crane.fcl": "line 43.*no term 'pos_big'",
}


@pytest.fixture(scope="module")
def files(outside):
    found = (outside / "rulebases").rglob("*")
    return sorted(path for path in found if path.suffix in (".fis", ".fcl", ".fll"))


def test_each_file_loads_and_survives_round_trips_or_is_refused(files, outputs_of):
    for path in files:
        if path.name in BROKEN:
            with pytest.raises(fe.InputError, match=BROKEN[path.name]):
                fe.load_rules(path)
            continue
        base = fe.load_rules(path)
        assert fe.RuleBase.from_text(str(base)) == base
        texts = {}
        for target in ("fis", "fcl", "fll"):
            with suppress(fe.InputError):
                texts[target] = base.to_text(target)
        assert texts
        for target, text in texts.items():
            copy = fe.RuleBase.from_text(text, target)
            np.testing.assert_allclose(outputs_of(copy), outputs_of(base), 1e-12, 1e-12)


@pytest.mark.parametrize(
    ("ending", "separator", "share"), [(".expected.csv", ",", 1e-5), (".fld", None, 1e-4)]
)
def test_results_match_the_tables(files, ending, separator, share):
    pairs = [
        (path, path.with_suffix(ending)) for path in files if path.with_suffix(ending).exists()
    ]
    assert len(pairs) >= 10
    for path, table in pairs:
        base, columns = fe.load_rules(path), np.loadtxt(table, skiprows=1, delimiter=separator).T
        found = base(dict(zip(base.inputs, columns, strict=False)))
        for output, expected in zip(
            base.outputs.values(), columns[len(base.inputs) :], strict=True
        ):
            tolerance = share * (output.high - output.low)
            np.testing.assert_allclose(
                found[output.name], expected, 0, tolerance, err_msg=str(path)
            )


def test_matlabs_documented_tips(outside):
    path = outside / "rulebases/fuzzylite+fuzzylite/examples/original/mamdani/matlab/tipper.fis"
    tipper, points = fe.load_rules(path), {"service": [2, 4, 7], "food": [1, 5, 8]}
    assert tipper(points)["tip"] == pytest.approx([7.015062, 14.453010, 20.344475], abs=1e-6)
    sampled = tipper.using(sampled=101)(points)["tip"]
    assert sampled == pytest.approx([7.0169, 14.4585, 20.3414], abs=5e-5)


def test_jfuzzylogics_table(outside):
    path = outside / "rulebases/pcingola+jFuzzyLogic/tests/junit_tipper.fcl"
    service, food, tip = np.loadtxt(path.with_suffix(".txt"), skiprows=1).T / 100
    assert fe.load_rules(path)(service=service, food=food)["tip"] == pytest.approx(tip, abs=0.011)
