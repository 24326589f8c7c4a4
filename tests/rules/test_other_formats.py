"""`.fis`, `.fcl`, `.fll` and scikit-fuzzy."""

import re

import numpy as np
import pytest

import fuzzyepi as fe

FORMATS = ("rules", "fis", "fcl", "fll")


def edited(samples, name, old, new):
    text = (samples / name).read_text(encoding="utf-8")
    assert old in text
    return fe.RuleBase.from_text(text.replace(old, new, 1), name[-3:])


def test_fis(samples):
    base = fe.load_rules(samples / "risco.fis")
    assert str(base.inputs["Chuva média"]["muita chuva"]) == "gauss(80, 15)"
    assert str(base.inputs["fase"]["+P"]) == "bell(0.7, 0.4, 2)"
    assert base.inputs["fase"].high == pytest.approx(np.pi / 4)
    assert base.rules == (
        "if Chuva média is pouca then Risco is baixo",
        "if Chuva média is muita chuva and fase is not -P then Risco is alto "
        "and Ação is sim with 0.5",
        "if Chuva média is muita chuva or fase is +P then Risco is alto",
        'if Chuva média is not muita chuva then Ação is "não"',
    )


def test_fis_in_windows_1252(samples, tmp_path):
    (tmp_path / "A.FIS").write_bytes((samples / "risco.fis").read_text("utf-8").encode("cp1252"))
    assert fe.load_rules(tmp_path / "A.FIS") == fe.load_rules(samples / "risco.fis")


def test_fractional_indices_are_octaves_powers_or_fuzzylites_hedges(samples):
    octave = edited(samples, "risco.fis", "1 0, 1 0", "-1.30 1.05, 1.2 0")
    assert octave.rules[0] == (
        "if Chuva média is not extremely pouca and fase is somewhat -P then Risco is very baixo"
    )
    with pytest.warns(fe.FuzzyEpiWarning, match="MATLAB lacks the hedges of rule R1"):
        octave.to_text("fis")
    text = octave.to_text("fis", dialect="octave").replace("Version=2.0", "Version=6.0")
    assert "not intensely pouca" in fe.RuleBase.from_text(text, "fis").rules[0]


def test_matlab_takes_maxima_by_size(samples):
    text = (samples / "risco.fis").read_text("utf-8").replace("'centroid'", "'lom'")
    base = fe.RuleBase.from_text(text.replace("Range=[0 10]", "Range=[-10 10]"), "fis")
    assert [output.defuzzifier for output in base.outputs.values()] == ["lom_abs", "lom"]


def test_matlab_sums_the_rules_of_a_sugeno_system_whatever_it_names():
    base = fe.RuleBase(
        {"x": (0, 1, ["low", "high"])},
        {"y": (0, 1, {"a": "constant(1)", "b": "linear(2, 0)"})},
        ["if x is low then y is a", "if x is high then y is a", "if x is high then y is b"],
    )
    text = base.to_text("fis").replace("'sum'", "'max'")
    padded_and_without_commas = text.replace("[2 0]", "[2 0 0 0]").replace("1, 1", "1 1")
    read = fe.RuleBase.from_text(padded_and_without_commas, "fis")
    assert read(x=0.25)["y"] == pytest.approx((1 + 0.25 * 0.5) / 1.25)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NumRules=4", "NumRules=9", "line 7.*NumRules is 9, but there are 4 rules"),
        ("[Input2]", "[Input1]", r"expected \[Input2\]; the sections are taken in the order"),
        ("[0 0 0 0]", "[0 0 0 7]", "trimf takes 3 numbers, so the last 1 are ignored"),
    ],
)
def test_slips_that_matlab_forgives_are_warned_about(samples, old, new, message):
    with pytest.warns(fe.FuzzyEpiWarning, match=message):
        assert edited(samples, "risco.fis", old, new) == fe.load_rules(samples / "risco.fis")


def test_fcl(samples):
    base = fe.load_rules(samples / "ward.fcl")
    assert (base.inputs["beds"].low, base.inputs["beds"].high) == (0, 40)
    assert "or: probabilistic_sum" in str(base)  # the dual of PROD
    assert base.rules[1] == "if beds is few or fever is common then alert is red with 0.9"
    usual = (25 - 10) / 30 * (1 - 1 / (1 + np.exp(-12 * (0.3 - 0.5))))
    doubled = max(0.3 / 0.6, (30 - 25) / 20)
    staff = (4 * usual + 8 * doubled) / (usual + doubled)
    assert base(beds=25, fever=0.3)["staff"] == pytest.approx(staff)


def test_fll(samples):
    base = fe.load_rules(samples / "spray.fll")
    assert [str(shape) for _, shape in base.inputs["larvae"].terms] == [
        "fall(2, 6)",
        "rise(2, 8)",
        "points((0, 0), (5, 0.5), (10, 0))",
    ]
    assert base.rules == (
        "if larvae is intensely few then dose is small",
        "if larvae is not somewhat few or larvae is odd then dose is large with 0.75",
        "if larvae is very many then dose is large",
    )
    assert base(larvae=50) == base(larvae=10)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("risco.fis", "1 0, 1 0", "4 0, 1 0", "line 44.*term 4 of 'Chuva média', which has only 3"),
        ("risco.fis", "1 0, 1 0", "1, 1 0", "line 44.*each of the 2 inputs, found 1"),
        ("risco.fis", "(0.5) : 1", "(0.5) : 3", "line 45.*1 for and, or 2 for or"),
        ("risco.fis", "10 40]", "10 4s]", "line 18.*expected a number, found '4s'"),
        ("risco.fis", "[15 80 0 0]", "[1,5 0]", "line 19.*decimal commas"),
        ("risco.fis", "'centroid'", "'wtaver'", "line 12.*does not fit a mamdani system"),
        ("risco.fis", "'zmf'", "'zzmf'", "line 26.*did you mean 'zmf'"),
        ("risco.fis", "'mamdani'", "'sugeno'", "does not fit a sugeno system"),
        ("risco.fis", "Range=[0 10]", "", r"line 29.*\[Output1\] has no Range"),
        ("ward.fcl", "alert IS green", "alert IS gren", "line 41, column 26.*mean 'green'"),
        ("ward.fcl", "(40,1);", "(40,1)", "line 17, column 1: expected .*';'.*'END_FUZZIFY'"),
        ("ward.fcl", "END_FUZZIFY", "END_FUZIFY", "line 17.*did you mean 'END_FUZZIFY'"),
        ("ward.fcl", "FUZZIFY beds", "FUZZIFY bed", "not declared in VAR_INPUT; did you mean"),
        ("ward.fcl", "(40,1)", "(4,1)", "line 16.*from left to right"),
        ("ward.fcl", "SIGM 12 0.5", "COSIN 1 2", "did you mean 'COSINE'"),
        ("ward.fcl", "SIGM 12 0.5", "FUNCTION 2*beds", "formula terms are not supported"),
        ("ward.fcl", "RULE 2 : IF beds IS few", "ACT : PROD; RULE 2 : IF beds IS few", "agree"),
        ("spray.fll", "activation: General", "activation: Highest 2", "line 22.*not supported"),
        ("spray.fll", "Centroid 100", "WeightedAverage", "Tsukamoto"),
        ("spray.fll", "0.800 0.100", "0.800 0.100 0.5", "height 0.5 is not supported"),
        ("spray.fll", "lock-range", "lock-rang", "line 7.*did you mean 'lock-range'"),
        ("spray.fll", "very large", "not large", "line 25.*applies a hedge after 'then'"),
    ],
)
def test_broken_files_are_refused_with_line_and_cause(samples, name, old, new, message):
    with pytest.raises(fe.InputError, match=message):
        edited(samples, name, old, new)


@pytest.mark.filterwarnings("ignore:fuzzylite 6 adds up")
@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("name", ["growth.rules", "risco.fis", "ward.fcl", "spray.fll"])
def test_a_round_trip_keeps_names_and_outputs(samples, tmp_path, outputs_of, name, target):
    base, path = fe.load_rules(samples / name), tmp_path / f"copy.{target}"
    if f"{name} {target}" in ("ward.fcl fis", "spray.fll fis", "spray.fll fcl"):
        with pytest.raises(fe.InputError, match=f"{target} cannot hold"):
            base.save(path)
        assert not path.exists()
        return
    base.save(path, dialect="fuzzylite" if f"{name} {target}" == "risco.fis fcl" else None)
    copy = fe.load_rules(path)
    assert (list(copy.inputs), list(copy.outputs)) == (list(base.inputs), list(base.outputs))
    np.testing.assert_allclose(outputs_of(copy), outputs_of(base), rtol=1e-12)
    if target in ("fcl", "fll"):
        assert re.sub("(#|//).*", "", path.read_text(encoding="utf-8")).isascii()


@pytest.mark.parametrize(
    ("rule", "settings", "target", "message"),
    [
        ("if (a is low or b is low) and a is high then y is big", {}, "fis", "brackets of rule R1"),
        ("if a is low and a is high then y is big", {}, "fis", "names 'a' twice"),
        ("if a is seldom low then y is big", {}, "fis", "hedges of rule R1"),
        ("if a is low then y is big", {"default": 0}, "fis", "default setting of 'y'"),
        ("if a is low then y is big", {"defuzzifier": "som"}, "fis", "use som_abs"),
        ("if a is low then y is not big", {}, "fll", "in a conclusion"),
        ("if a is extremely low then y is big", {}, "fcl", "hedge 'extremely'"),
        ("if very (a is low or b is low) then y is big", {}, "fll", "in brackets"),
        ("if a is low then y is big", {"defuzzifier": "lom_abs"}, "fcl", "lom_abs"),
    ],
)
def test_what_a_format_cannot_hold_is_an_error(rule, settings, target, message):
    inputs = {name: (0, 1, ["low", "high"]) for name in "ab"}
    base = fe.RuleBase(inputs, {"y": (-1, 1, ["small", "big"])}, [rule], **settings)
    with pytest.raises(fe.InputError, match=f"cannot hold .*{message}|{message}"):
        base.to_text(target)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(4))
def test_random_bases_agree_with_scikit_fuzzy_both_ways(seed):
    from skfuzzy import control

    random = np.random.default_rng(seed)

    def terms():
        corners = np.sort(random.uniform(-0.2, 1.2, (2, 4)))
        shapes = [f"trap({', '.join(map(str, row))})" for row in corners]
        return dict(zip("pqr", [*shapes, f"gauss({random.random()}, 0.3)"], strict=True))

    def pick(variable):
        return f"{variable} is {random.choice(['', 'not'])} {random.choice(list('pqr'))}"

    rules = [
        f"if {pick('a')} {random.choice(['and', 'or'])} {pick('b')} then y is {term} with {weight}"
        for term, weight in zip("pqpq", random.uniform(0.3, 1, 4), strict=True)
    ]
    base = fe.RuleBase(
        {"a": (0, 1, terms()), "b": (0, 1, terms())},
        {"y": (0, 1, terms())},
        [*rules, "if a is r and b is r then y is r"],
        conjunction=["min", "product"][seed % 2],
        defuzzifier=["centroid", "bisector"][seed // 3],
    )
    system = base.to_skfuzzy(2001)
    simulation, back = control.ControlSystemSimulation(system), fe.RuleBase.from_skfuzzy(system)
    for a, b in random.random((4, 2)):
        simulation.inputs({"a": a, "b": b})
        simulation.compute()
        assert base(a=a, b=b)["y"] == pytest.approx(simulation.output["y"], abs=2e-6)
        assert back(a=a, b=b)["y"] == pytest.approx(simulation.output["y"], abs=2e-6)


def test_scikit_fuzzy_cannot_hold_hedges(samples):
    with pytest.raises(fe.InputError, match="scikit-fuzzy cannot hold"):
        fe.load_rules(samples / "spray.fll").to_skfuzzy()
    with pytest.raises(fe.InputError, match="expected a scikit-fuzzy ControlSystem"):
        fe.RuleBase.from_skfuzzy("tipper")
