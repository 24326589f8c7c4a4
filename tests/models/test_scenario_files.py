import re

import numpy as np
import pytest

import fuzzyepi as fe

CLEAN = """title = "Gripe em São Paulo"

[model]
infected = ["I"]
infections = ["S -> I: beta*S*I"]
flows = ["I -> R: gamma*I"]

[parameters]
beta = "tri(0.2, 0.35, 0.5)"  # transmissão
gamma = "1/10"

[initial]
S = "1 - I"
I = "tri(0.001, 0.002, 0.01)"
R = 0

[time]
end = 50
points = 6
"""


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return tmp_path / "s.toml"

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (CLEAN, e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        (CLEAN.replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace("ã", "a\u0303"), "utf-8"),
        (CLEAN.replace(" = ", "\u00a0= "), "utf-8"),
        (CLEAN.replace("beta", "β").replace("gamma", "γ'"), "utf-8"),
        (CLEAN.replace("[time]", "[Time]").replace("end", "END").replace("tri", "Tri"), "utf-8"),
        (CLEAN.replace("0.2, 0.35, 0.5", "0,2; 0,35; 0,5"), "utf-8"),
        (CLEAN.replace("->", "→").replace("end = 50", 'end = "5*10"'), "utf-8"),
        ("format = 1\n" + CLEAN, "utf-8"),
    ],
    ids=range(15),
)
def test_files_as_people_save_them(written, text, encoding):
    expected = fe.load(written(CLEAN)).simulate().values
    scenario = fe.load(written(text, encoding))
    assert scenario.title == "Gripe em São Paulo"
    np.testing.assert_array_equal(scenario.simulate().values, expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[parameters]", "[parameter]", "unknown key 'parameter'; did you mean 'parameters'?"),
        ("points", "point", "time: unknown key 'point'; did you mean 'points'?"),
        ("gamma*I", "gama*I", "uses 'gama', which has no value, and nothing uses 'gamma'; did you"),
        ('"1 - I"', '"1 - i"', "initial.S: unknown name 'i'; did you mean 'I'?"),
        ('["I"]', '["X"]', "infected: 'X' is not a compartment"),
        ("0.2, 0.35, 0.5", "3, 2, 1", "parameters.beta: tri(3, 2, 1): the values must run from"),
        ("0.2, 0.35, 0.5", "0,2, 0,35, 0,5", "write decimals with a point"),
        ("0.2, 0.35, 0.5", "0, I, 1", "must be crisp"),
        ('"tri(0.001, 0.002, 0.01)"', '"1 - S"', "circular values: "),
        ("R = 0", "", "initial: no value for R"),
        ("R = 0", "r = 0", "no compartment 'r'; did you mean 'R'?"),
        ("0.002, 0.01)", "0.5, 1.2)", "initial.S: is -0.2 with beta = 0.35, initial I = 1.2"),
        ("tri(0.001, 0.002, 0.01)", "gauss(0.01, 0.01)", "initial.I: is -0.02"),
        ('"1/10"', "1/10", "line 10: "),
        ('"1/10"', "0,1", "write decimals with a point"),
        ('"1/10"', "tri(1, 2, 3)", "in quotes"),
        ('"1/10"', "“1/10”", "straight quotes"),
        ('"1/10"', "[1, 2, 3]", 'is written "tri(low, peak, high)"'),
        ('"1/10"', "nan", "expected a finite number"),
        ('"1/10"', "true", "expected a finite number"),
        ('"1/10"', '"1/z"\nz = 0', "parameters.gamma: the value is undefined"),
        ('"1/10"', '"1/10"\nS = 3', "'S' is already a compartment"),
        ('"1/10"', '"1/10"\nt = 3', "'t' is the time"),
        ("R = 0", "R = 0\nR = 1", "line 16: this is given twice"),
        ("I -> R: ", "I - R: ", "expected a flow such as"),
        ("end = 50", "end = -1", "end must be after start"),
        ("end = 50", "", "end is missing"),
        ("points = 6", "points = 1.5", "whole number"),
        ("points = 6", "points = 10_000_000_000", "GB of memory"),
        ("title", "format = 2\ntitle", "upgrade fuzzyepi"),
        pytest.param("R = 0", "R = " + "[" * 5000, "nested", id="nesting"),
    ],
)
def test_mistakes_name_the_file_and_the_place(written, cli, old, new, message):
    path = written(CLEAN.replace(old, new, 1))
    status, out, err = cli("envelope", path)
    assert (status, out) == (2, "")
    assert err.startswith(f"error: {path}")
    assert message in err


def test_an_envelope_too_large_for_memory_is_refused(written):
    scenario = fe.load(written(CLEAN.replace("points = 6", "points = 5_000_000")))
    with pytest.raises(fe.InputError, match=r"would need about [\d,]+ GB .* fewer times"):
        scenario.envelope()


def test_a_file_in_two_encodings_is_not_garbled(tmp_path):
    (tmp_path / "s.toml").write_bytes(CLEAN.encode() + "# região".encode("cp1252"))
    with pytest.raises(fe.InputError, match="line 20: this is not UTF-8, though other text"):
        fe.load(tmp_path / "s.toml")


def test_a_missing_or_binary_file(written, tmp_path):
    with pytest.raises(fe.InputError, match="not a text file"):
        fe.load(written("PK\3\4\0\0\1abcÃ©ç", "cp1252"))
    with pytest.raises(fe.InputError, match="see `fuzzyepi rules`"):
        fe.load("mine.rules")
    with pytest.raises(fe.InputError, match=re.escape("no such file; did you mean 's.toml'")):
        fe.load(tmp_path / "s.tom")


def test_an_unused_parameter_is_pointed_out(written):
    with pytest.warns(fe.FuzzyEpiWarning, match="nothing uses delta"):
        fe.load(written(CLEAN.replace("[initial]", "delta = 1\n[initial]")))


def test_a_population_that_turns_negative_is_pointed_out(written):
    scenario = fe.load(written(CLEAN)).with_values(gamma=fe.tri(-0.001, 0.1, 0.2))
    with pytest.warns(fe.FuzzyEpiWarning, match=r"R is negative .* gamma = -0\.001"):
        scenario.envelope([0])


def test_tied_values_are_one_input(written):
    text = CLEAN.replace('"1/10"', '"beta/N/3"\nN = "S + I + R"') + '[outputs]\ntotal = "N"\n'
    scenario = fe.load(written(text))
    assert list(scenario.inputs) == ["beta", "I"]
    np.testing.assert_allclose(scenario.envelope([0]).cut("total", 0), 1, atol=1e-12)


def test_an_undefined_output_is_an_error(written):
    with pytest.raises(fe.ComputationError, match=r"outputs\.odds is not a finite number at t = 0"):
        fe.load(written(CLEAN + '[outputs]\nodds = "I/R"')).simulate()


def test_a_file_here_comes_before_the_example_of_that_name(written, monkeypatch):
    path = written(CLEAN)
    monkeypatch.chdir(path.parent)
    assert fe.load("sir").title.startswith("SIR")
    path.rename("sir.toml")
    assert fe.load("sir").title == "Gripe em São Paulo"
    with pytest.raises(fe.InputError, match="did you mean 'malaria'"):
        fe.load("malária")
