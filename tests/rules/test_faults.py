"""Files that were once refused, or misread in silence."""

import warnings

import numpy as np
import pytest

import fuzzyepi as fe


def edited(faults, name, *pairs):
    text = (faults / name).read_text(encoding="utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return fe.RuleBase.from_text(text, name.rpartition(".")[2])


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("fcl-dsigm.fcl", {"a": 0.4, "b": 0}, 4.3619),
        ("fcl-name-with-space.fcl", {"a": 0.4, "b": 0}, 4.5946),
        ("sugeno-range-0-0.fis", {"x": 0.3}, 4.1),
        ("full-stop.rules", {"x": 0.4}, 4.5946),
        ("apostrophe-percent.fis", {"taux d'attaque (%)": 0.4}, 4.5946),
    ],
)
def test_files_that_are_read(faults, name, point, value):
    assert fe.load_rules(faults / name)(point)["y"] == pytest.approx(value, abs=1e-4)


def test_jfuzzylogics_cosine_takes_half_its_width_first(faults):
    base = edited(faults, "fcl-dsigm.fcl", "DSIGM 20 -1 20 0.5", "COSINE 0.3 0.5")
    assert base.inputs["a"]["low"]([0.2, 0.35, 0.5]) == pytest.approx([0, 0.5, 1])
    assert "COSINE 0.3 0.5;" in base.to_text("fcl")


def test_a_code_page_can_be_named(faults):
    assert fe.load_rules(faults / "cp1251.fis", encoding="cp1251")(Осадки=0.5) == {
        "Риск": pytest.approx(5)
    }


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        ("fcl-no-accu.fcl", (), "line 24.*no ACCU.* by max, while jFuzzyLogic sums"),
        ("fcl-or-then-and.fcl", (), "line 28.*AND is read before OR.*left to right"),
        (
            "fcl-or-then-and.fcl",
            (
                "a IS low AND b IS high",
                "(a IS low AND b IS high)",
                "AND : MIN;",
                "AND : PROD; OR : MAX;",
            ),
            "AND is read as product, while jFuzzyLogic lets OR set it to min",
        ),
        ("fcl-dsigm.fcl", ("ACCU : MAX", "ACCU : NSUM"), "line 27.*caps each point at 1"),
        ("fcl-dsigm.fcl", ("20 -1 20 0.5", "20 0.5 20 -1"), "jFuzzyLogic cuts it off at 0"),
        ("rule-without-condition.fis", (), r"line 29.*no condition \(nor have 1 more\)"),
    ],
)
def test_what_another_tool_reads_otherwise_is_warned_of(faults, name, edits, message):
    with pytest.warns(fe.FuzzyEpiWarning, match=message) as caught:
        edited(faults, name, *edits)
    assert len(caught) == 1


def test_brackets_and_the_usual_order_leave_no_doubt(faults):
    for condition in (
        "(a IS high OR a IS low) AND b IS high",
        "a IS high AND a IS low OR b IS high",
    ):
        base = edited(
            faults, "fcl-or-then-and.fcl", "a IS high OR a IS low AND b IS high", condition
        )
        assert base(a=1, b=0)["y"] == pytest.approx(2)


def test_a_hybrid_system_has_outputs_of_both_kinds(faults):
    assert edited(faults, "sugeno-range-0-0.fis", "sugeno", "hybrid")(x=0.3)["y"] == pytest.approx(
        4.1
    )
    second = "[Output2]\nName='z'\nRange=[0 4]\nNumMFs=1\nMF1='only':'trimf',[0 0 3]\n[Rules]"
    edits = ("sugeno", "hybrid", "[Rules]", second, " (1)", " 1 (1)", "Outputs=1", "Outputs=2")
    with pytest.warns(
        fe.FuzzyEpiWarning, match="does not fit a mamdani output, which takes centroid"
    ):
        base = edited(faults, "sugeno-range-0-0.fis", *edits)
    assert base(x=0) == pytest.approx({"y": 2, "z": 1})


@pytest.mark.parametrize(
    ("name", "edits", "feature"),
    [
        ("type2.fis", (), "line 19.*type-2 sets"),
        ("apostrophe-percent.fis", ("'mamdani'", "'mamdani_t2'"), "type-2 sets"),
        ("apostrophe-percent.fis", ("'mamdani'", "'tsukamoto'"), "Tsukamoto systems"),
        ("sugeno-range-0-0.fis", ("'linear',[1 2]", "'rampmf',[1 2]"), "Tsukamoto systems"),
        ("sugeno-range-0-0.fis", ("'linear',[1 2]", "'function',[x^2]"), "formula terms"),
        ("fcl-dsigm.fcl", ("(0,0) (2,1) (4,0)", "FUNCTION (2*a) + b"), "formula terms"),
        ("fcl-dsigm.fcl", ("(0,0) (2,1) (4,0)", "(0,0) (b,1) (4,0)"), "formula terms"),
        ("fcl-dsigm.fcl", ("IF a IS high", "IF y IS small"), "chained rules"),
        ("fcl-dsigm.fcl", ("FUZZIFY b", "FUZZIFY y"), "chained rules"),
        ("fcl-dsigm.fcl", (" y : REAL;", " b : REAL;"), "chained rules"),
        ("fcl-dsigm.fcl", ("VAR_OUTPUT", "VAR\n c : REAL;\nEND_VAR\nVAR_OUTPUT"), "chained rules"),
    ],
)
def test_features_that_we_lack_are_refused_by_name(faults, name, edits, feature):
    with pytest.raises(fe.InputError, match=f"{feature} are not supported; "):
        edited(faults, name, *edits)


TERMS = {"x": (0, 1, ["baixa", "média", "alta"]), "alta": (0, 1, ["sim", "não"])}
RISK = {"y": (0, 1, ["Peq.", "grande"])}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1) se x for baixa então y será grande.", "if x is baixa then y is grande"),
        ("(2) Se x não for baixa, então y é Peq.", "if x is not baixa then y is Peq."),
        ("• se x é baixa então y é Peq..", "if x is baixa then y is Peq."),
        ("R1 - se x é baixa então y é grande com 0,5.", "if x is baixa then y is grande with 0.5"),
        ("se x é baixa ou alta então y é grande", "if x is baixa or x is alta then y is grande"),
        (
            "se x é baixa ou alta é sim então y é grande",
            "if x is baixa or alta is sim then y is grande",
        ),
        (
            "se x é baixa, alta ou muito média e alta é sim então y é grande",
            "if (x is baixa or x is alta or x is very média) and alta is sim then y is grande",
        ),
    ],
)
def test_rules_as_theses_word_them(written, meant):
    assert fe.RuleBase(TERMS, RISK, [written]).rules == (meant,)


def test_a_label_before_a_dash_and_a_doubtful_not():
    base = fe.RuleBase(TERMS, RISK, ["Regra 7 – se x é baixa então y é grande"])
    assert base.explain(x=0, alta=0).fired[0].label == "Regra 7"
    with pytest.raises(fe.InputError, match="'not' could be meant for one term or for all"):
        fe.RuleBase(TERMS, RISK, ["se x não é baixa ou alta então y é grande"])


def test_a_loop_gets_a_few_warnings_and_all_its_errors():
    base = fe.RuleBase(
        {"x": (0, 10, {"low": "fall(0, 2)"})}, RISK, ["if x is low then y is grande"]
    )
    with pytest.warns(fe.FuzzyEpiWarning) as caught:
        values = [base(x=3 + k / 50)["y"] for k in range(500)]
    assert np.isnan(values).all() and len(caught) == 6  # three of gaps, three of the range
    assert "further warnings like this" in str(caught[2].message)
    with pytest.warns(fe.FuzzyEpiWarning, match="no rule fires at x = 4"):
        base(x=4)
    for _ in range(9):
        with warnings.catch_warnings(action="error"), pytest.raises(fe.FuzzyEpiWarning):
            base(x=4)


def test_a_file_of_ones_own_wins_over_a_bundled_name(faults, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (own := fe.load_rules(faults / "slope.rules")).save("sir.rules")
    assert fe.load_rules("sir") == own != fe.load_rules("rulebases/sir.rules")


@pytest.mark.parametrize("format", ["fis", "fcl"])
def test_a_shape_is_restored_only_if_its_stand_in_is_untouched(growth, format):
    text = growth.to_text(format)
    assert "-1e-09" in text and fe.RuleBase.from_text(text, format) == growth
    head, _, body = text.rpartition("-1e-09")
    changed = fe.RuleBase.from_text(f"{head}-0.2{body}", format)
    assert str(changed.inputs["I"]["low"]) == "trap(-0.2, 0, 0.1, 0.5)"


@pytest.mark.parametrize(
    ("changed", "format", "dialect", "message"),
    [
        ({"aggregation": "probor"}, "fis", None, "Octave lacks MATLAB's probor; --dialect octave"),
        ({"implication": "einstein_product"}, "fis", None, "MATLAB lacks einstein_product"),
        ({"defuzzifier": "bisector"}, "fis", "octave", "Octave's bisector"),
        ({"defuzzifier": "mom"}, "fll", None, "fuzzylite takes the first"),
        ({"implication": "einstein_product"}, "fcl", None, "in fuzzylite's dialect instead"),
        (
            {"terms": {"a": "tri(0.1, 0.104, 0.12)", "b": "tri(0.8, 0.81, 0.82)"}},
            "fis",
            None,
            "too narrow for the 101 samples of evalfis, which move it by up to",
        ),
    ],
)
def test_a_writer_says_what_differs(changed, format, dialect, message):
    settings = dict(changed)
    outputs = {"y": (0, 1, settings.pop("terms", ["a", "b"]))}
    rules = ["if x is a then y is a", "if x is b then y is b"]
    base = fe.RuleBase({"x": (0, 1, ["a", "b"])}, outputs, rules, **settings)
    with pytest.warns(fe.FuzzyEpiWarning, match=message):
        text = base.to_text(format, dialect=dialect)
    assert fe.RuleBase.from_text(text, format)(x=0.3) == base(x=0.3)
