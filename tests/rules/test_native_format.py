"""The `.rules` format, and rule bases built in Python."""

import pickle
import unicodedata

import pytest

import fuzzyepi as fe

HEAD = """\
input x in [0, 1]
  low = tri(0, 0, 1)
  high = tri(0, 1, 1)
output y in [0, 1]
  small = tri(0, 0, 1)
  large = tri(0, 1, 1)
rules
"""


def test_a_file_prints_back_as_it_was_written(growth, samples):
    written = (samples / "growth.rules").read_text(encoding="utf-8")
    assert str(growth) == written.replace("step\n", "step\n\n")
    assert repr(growth) == "<RuleBase I → ΔI: 2 rules>"
    assert growth(I=0)["ΔI"] == pytest.approx(0.08 / 3)
    assert pickle.loads(pickle.dumps(growth)) == growth


@pytest.mark.parametrize(
    "rule",
    [
        "se E é Média⁺ e I não é muito baixa ou I é com febre então ΔE é M+ com 0,5;",
        "SE E E Média⁺ E I NAO E MUITO baixa OU I E com febre ENTAO ΔE E M+ COM 0.5",
        "R 1: If (E is 'Média⁺' AND I is not very baixa)\n"
        " or I is “com febre”\n Then ΔE is M+ with 1/2",
        "1. If (E is Média⁺) and (I is not very baixa) or (I is com febre) then (ΔE is M+) (0.5)",
    ],
)
def test_portuguese_and_names_that_look_like_keywords(rule):
    base = fe.RuleBase.from_text(
        "entrada E em [0; 1,5]\n Média⁺ = tri(0; 0,5; 1)\n"
        "Entrada I EM [0, 1]  # infectados\n baixa = fall(0, 1)\n com febre = rise(0, 1)\n"
        f"saída ΔE em [-1, 1]\n M+ = points((-1, 0), (1, 1))\n padrão: 0\nREGRAS\n{rule}"
    )
    assert base.rules == (
        'if (E is Média⁺ and I is not very baixa) or I is "com febre" then ΔE is M+ with 0.5',
    )
    assert (base.inputs["E"].high, base.outputs["ΔE"].default) == (1.5, 0)
    assert fe.RuleBase.from_text(str(base)) == base


def test_a_declared_name_wins_over_a_hedge_and_both_survive_writing():
    terms = {"low": "fall(0, 1)", "very low": "fall(0, 0.25)"}
    rules = ["if x is very low then y is b", 'if x is very "low" then y is b']
    base = fe.RuleBase({"x": (0, 1, terms)}, {"y": (0, 1, ["a", "b"])}, rules)
    for copy in (base, fe.RuleBase.from_text(str(base))):
        assert [rule.strength for rule in copy.explain(x=0.2).fired] == pytest.approx([0.64, 0.2])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_files_as_windows_and_macs_save_them(growth, tmp_path, encoding):
    text = unicodedata.normalize("NFD", str(growth).replace("low", "média").replace("\n", "\r\n"))
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    base = fe.load_rules(tmp_path / "a.txt")
    assert base(I=0.3) == growth(I=0.3)
    assert base.inputs["I"]["média"](0) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "if x is lwo then y is small", r"line 8, column 9: 'x' has no term 'lwo'.*'low'"),
        (HEAD + "if xx is low then y is small", r"line 8, column 4: .*no input 'xx'.*mean 'x'"),
        (HEAD + "if x low then y is small", r"column 6: expected 'is' after 'x', found 'low'"),
        (HEAD + "if x is low y is small", r"column 13: expected 'and', 'or' or 'then', found 'y'"),
        (HEAD + "if x is low", r"column 12: expected 'and', 'or' or 'then', found the end"),
        (HEAD + "if (x is low then y is small", r"column 14: expected 'and', 'or' or '\)'"),
        (HEAD + "if y is small then y is small", "chained rules are not supported"),
        (HEAD + "if x is low then y is small or y is large", "expected 'and', 'with' or the end"),
        (HEAD + "if x is low then y is small with 2", "weight must be from 0 to 1"),
        (HEAD + "if " + "(" * 200 + "x is low", "nest 50 at most"),
        (HEAD + "if " + "not " * 200 + "x is low", "nest 50 at most"),
        (HEAD + "if x is low" + " and x is low" * 2000, "limited to 5,000 words"),
        (HEAD.replace("tri(0, 0, 1)", "try(0, 0, 1)"), r"line 2, column 9: .*did you mean 'tri'"),
        (HEAD.replace("tri(0, 0, 1)", "tri(0, 0,5, 1)"), "takes 3 numbers, found 4.*semicolons"),
        (HEAD.replace("tri(0, 0, 1)", "tri(0, 2, 1)"), "must not decrease"),
        (HEAD.replace("tri(0, 0, 1)", "tri(0, 0, 1"), r"line 2, column 20: expected '\)' or ','"),
        (HEAD.replace("tri(0, 0, 1)", "tri(0 0 1)"), "put commas between them"),
        (HEAD.replace("tri(0, 0, 1)", "gauss(0, 0)"), "sd of gauss.* above zero"),
        (HEAD.replace("tri(0, 0, 1)", "constant(0)"), "constant is for outputs"),
        (HEAD.replace("tri(0, 0, 1)", "tri(0, __import__('os'), 1)"), "expected a number"),
        (HEAD.replace("high", "low"), "line 3.*'low' is declared twice"),
        (HEAD.replace("x in [0, 1]", "x in [1, 0]"), "line 1.*from a lower to a higher"),
        (HEAD.replace("x in [0, 1]", "x [0, 1]"), "line 1, column 9: expected a range"),
        (HEAD.replace("output", "outptu"), "line 4.*did you mean 'output'"),
        (HEAD.replace("output y", "output x"), "two variables are called 'x'"),
        (HEAD.replace("rules", "defuzzifier: mom"), "indent defuzzifier .* or move it"),
        ("defuzifier: mom\n" + HEAD, "unknown setting.*did you mean 'defuzzifier'"),
        ("and: max\n" + HEAD, "unknown and 'max'"),
        ("format: 2\nnew things {}\n" + HEAD, "line 1.*reads format 1; upgrade"),
        ("", "has no input"),
    ],
    ids=lambda value: value[-25:],
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(fe.InputError, match=message):
        fe.RuleBase.from_text(text)


def test_settings_at_the_top_go_to_every_output_that_has_none():
    text = "format: 1\nand: prod\ndefuzzifier: mom\n" + HEAD.replace(
        "rules", "output z in [0, 1]\n  defuzzifier: Bisector\n  hold: sim\nrules"
    )
    base = fe.RuleBase.from_text(text)
    assert [output.defuzzifier for output in base.outputs.values()] == ["mom", "bisector"]
    assert "and: product" in str(base)
    assert fe.RuleBase.from_text(str(base)) == base


def test_building_in_python(growth):
    built = fe.RuleBase(
        {"I": (0, 1, {"low": fe.trap(0, 0, 0.1, 0.5), "medium high": "tri(0.1, 0.5, 1)"})},
        growth.outputs,
        growth.rules,
    )
    assert built == growth
    even = fe.RuleBase({"x": (0, 1, ["a", "b", "c"])}, growth.outputs, "")
    assert str(even.inputs["x"]["b"]) == "tri(0, 0.5, 1)"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ((0, 1), r"input 'x': expected \(low, high, terms\)"),
        ((1, 0, ["a", "b"]), "lower to a higher"),
        ((0, 1, ["a"]), "at least two names"),
        ((0, 1, {"a": "tri(0, 1)"}), "term 'a'.*takes 3 numbers"),
        ((0, 1, ["a", "b"], {"default": 0}), "unknown setting 'default'"),
    ],
)
def test_bad_python_declarations(growth, entry, message):
    with pytest.raises(fe.InputError, match=message):
        fe.RuleBase({"x": entry}, growth.outputs, [])


def test_loading_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fe.load_rules("si") == fe.load_rules("rulebases/si.rules")
    with pytest.raises(fe.InputError, match="did you mean 'malaria'"):
        fe.load_rules("malarya")
    with pytest.raises(fe.InputError, match="no such file"):
        fe.load_rules("si.rules")


@pytest.mark.parametrize(
    ("terms", "written", "meant"),
    [
        (["Média", "Média Alta"], "media ALTA", "Média Alta"),
        (["média", "Média Alta"], "média alta", "Média Alta"),
        (["Alta", "Muito Alta"], "muito alta", "Muito Alta"),
        (["alta", "Muito Alta"], "muito alta", 'very "alta"'),
        (["Alta", "Baixa"], "muito alta", 'very "Alta"'),
    ],
)
def test_a_term_in_another_letter_case(terms, written, meant):
    def strength(term):
        base = fe.RuleBase(
            {"x": (0, 1, terms)}, {"y": (0, 1, ["a", "b"])}, [f"if x is {term} then y is a"]
        )
        return base.explain(x=0.3).fired[0].strength

    assert strength(written) == strength(meant)


def test_a_term_that_could_be_either_of_two_is_refused():
    with pytest.raises(fe.InputError, match="has no term 'ALTA'"):
        fe.RuleBase(
            {"x": (0, 1, ["alta", "Alta"])}, {"y": (0, 1, ["a", "b"])}, ["if x is ALTA then y is a"]
        )


def test_a_delta_lost_to_the_encoding_is_recognised():
    base = fe.RuleBase(
        {"I": (0, 1, ["a", "b"])}, {"?I": (0, 1, ["a", "b"])}, ["if I is a then ?I is a"]
    )
    with pytest.raises(fe.InputError, match="lost its Δ"):
        base.simulate({"I": 0.1}, 3)
