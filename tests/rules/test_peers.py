"""Files that we write, opened in the tools that they are for.

fuzzylite and Octave are run, and skipped where they are absent. A base either gives our numbers
there, or its writer has warned of that tool by name.
"""

import re
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import fuzzyepi as fe

needs_fuzzylite = pytest.mark.skipif(not shutil.which("fuzzylite"), reason="needs fuzzylite")


@pytest.fixture(scope="module")
def octave():
    def run(script):
        command = [
            "octave-cli",
            "--no-init-file",
            "--eval",
            f"pkg load fuzzy-logic-toolkit; {script}",
        ]
        return subprocess.run(command, capture_output=True, text=True, errors="replace")

    if not shutil.which("octave-cli") or run("").returncode:
        pytest.skip("needs Octave with its fuzzy-logic-toolkit")
    return run


def written(base, path, **options):
    """The writer's warnings, or None if the format cannot hold the base."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            base.save(path, **options)
        except fe.InputError as error:
            assert "cannot hold" in str(error)
            return None
    return " ".join(str(each.message) for each in caught)


def distance(base, ours, theirs):
    spans = [output.high - output.low for output in base.outputs.values()]
    return np.abs((ours - theirs) / spans).max(initial=0)


def in_fuzzylite(path, points):
    data, result = path.with_suffix(".in"), path.with_suffix(".fld")
    np.savetxt(data, points)
    flags = [
        "-if",
        path.suffix[1:],
        "-of",
        "fld",
        "-decimals",
        "12",
        "-dheader",
        "false",
        "-dinputs",
        "false",
    ]
    done = subprocess.run(
        ["fuzzylite", "-i", path, "-o", result, "-d", data, *flags], capture_output=True, text=True
    )
    assert done.returncode == 0 and "error" not in done.stdout, done.stdout + path.read_text()
    return np.loadtxt(result, ndmin=2)


def in_octave(octave, cases, samples):
    """For each pair of a file and points, the outputs or Octave's complaint."""
    script = "".join(
        f"try; x = evalfis({points.tolist()!r}, readfis('{path}'), {samples}); ".replace(
            "], [", "]; ["
        )
        + f"save('-ascii', '-double', '{path}.out', 'x'); catch e; disp(e.message); end;\n"
        for path, points in cases
    )
    (file := cases[0][0].with_name("all.m")).write_text(script)
    said = octave(f"source('{file}')").stdout
    results = (Path(f"{path}.out") for path, _ in cases)
    return [np.loadtxt(path, ndmin=2) if path.exists() else said for path in results]


@needs_fuzzylite
@pytest.mark.parametrize(
    ("ending", "dialect", "tolerance"), [("fll", None, 2e-3), ("fcl", "fuzzylite", 0.02)]
)
def test_random_bases_in_fuzzylite(random_base, trial_points, tmp_path, ending, dialect, tolerance):
    agreed = 0
    for seed in range(70):
        base, path = random_base(seed), tmp_path / f"{seed}.{ending}"
        if (said := written(base, path, dialect=dialect)) is None:
            continue
        points, ours = trial_points(base)
        if len(points):
            theirs = in_fuzzylite(path, points)
            assert "fuzzylite" in said or distance(base, ours, theirs) < tolerance, (
                seed,
                str(base),
            )
            agreed += not said
    assert agreed > 30


def test_random_bases_in_octave(random_base, trial_points, octave, tmp_path):
    cases = []
    for seed in range(70):
        base, path = random_base(seed, plain=True), tmp_path / f"{seed}.fis"
        said = written(base, path, dialect="octave" if seed % 2 else None)
        points, ours = trial_points(base)
        if said is not None and not re.search("(?<!only )Octave", said) and len(points):
            cases.append((base, ours[:2], path, points[:2]))
    assert len(cases) > 25
    for (base, ours, path, _), theirs in zip(
        cases, in_octave(octave, [c[2:] for c in cases], 301), strict=True
    ):
        assert not isinstance(theirs, str), theirs + path.read_text()
        assert distance(base, ours, theirs) < 6e-3, path.read_text()


def test_the_bundled_bases_in_octave(bundled, trial_points, octave, tmp_path):
    cases = []
    for name in bundled:
        base, path = fe.load_rules(name), tmp_path / f"{name}.fis"
        assert not re.search("Octave|MATLAB", written(base, path))
        assert fe.load_rules(path) == base
        cases.append((base, *trial_points(base, 2), path))
    results = in_octave(octave, [(path, points) for _, points, _, path in cases], 1001)
    for (base, _, ours, _), theirs in zip(cases, results, strict=True):
        assert distance(base, ours, theirs) < 2e-4


@needs_fuzzylite
def test_the_bundled_bases_in_fuzzylite(bundled, trial_points, tmp_path):
    for base in map(fe.load_rules, bundled):
        points, ours = trial_points(base)
        assert written(base, tmp_path / "a.fll") == ""
        assert distance(base, ours, in_fuzzylite(tmp_path / "a.fll", points)) < 1e-4
        for path, dialect in ((tmp_path / "a.fis", None), (tmp_path / "a.fcl", "fuzzylite")):
            said = written(base, path, dialect=dialect)
            assert distance(base, ours, in_fuzzylite(path, points)) < 0.01 or "samples" in said


@needs_fuzzylite
def test_the_warning_about_shared_values_is_true(faults, tmp_path):
    base = fe.load_rules(faults / "singletons.rules")
    assert "fuzzylite 6 adds up the rules" in written(base, tmp_path / "a.fll")
    summed = fe.RuleBase.from_text(f"aggregation: sum\n{base}")
    assert written(summed, tmp_path / "b.fll") == ""
    assert base(a=0.8)["y"] == pytest.approx(5.333, abs=1e-3)
    assert in_fuzzylite(tmp_path / "a.fll", [[0.8]]) == pytest.approx(summed(a=0.8)["y"], abs=1e-9)
