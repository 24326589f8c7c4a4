"""`fuzzyepi rules …`."""

import csv
import io
import json

import pytest

import fuzzyepi as fe


def table(text):
    header, *rows = csv.reader(io.StringIO(text))
    return header, [[float(cell) for cell in row] for row in rows]


def test_eval_at_a_point(cli, samples, growth):
    done = cli("rules", "eval", samples / "growth.rules", "I=0,3", "--csv", "-")
    assert table(done.out) == (["I", "ΔI"], [[0.3, pytest.approx(growth(I=0.3)["ΔI"], rel=1e-13)]])
    sampled = json.loads(
        cli("rules", "eval", samples / "growth.rules", "I=0.3", "--sampled", 11, "--json").out
    )
    assert sampled == {"I": 0.3, **growth.using(sampled=11)(I=0.3)}


def test_eval_on_a_table_with_a_gap(cli, samples, tmp_path):
    (tmp_path / "in.csv").write_text("cidade;i\nBelém;0,0\nManaus;1\n", encoding="cp1252")
    done = cli(
        "rules", "eval", samples / "growth.rules", "--table", tmp_path / "in.csv", "--csv", "-"
    )
    assert (done.status, done.out) == (0, "I,ΔI\n0,0.0266666666666667\n1,nan\n")
    assert done.err.count("warning: no rule fires at I = 1") == 1


def test_simulate_keeps_the_steps_before_a_gap(cli, samples):
    done = cli(
        "rules",
        "simulate",
        samples / "growth.rules",
        "I=0.9",
        "--steps",
        9,
        "--derive",
        "S=1-I",
        "--csv",
        "-",
    )
    header, rows = table(done.out)
    assert (done.status, header, [row[0] for row in rows]) == (1, ["step", "I", "S"], [0, 1, 2])
    assert "no rule fires at step 2, where I = 1.06" in done.err


def test_simulate_against_the_classical_model(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli(
        "rules",
        "simulate",
        "si",
        "--compare",
        "rulebases/classical/si.toml",
        "--json",
        "--plot",
        "a.svg",
    )
    found = json.loads(done.out)
    assert found["step"][-1] == 20 and 0 < found["errors"]["I"] < 0.02
    assert "p-fuzzy" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_envelope_and_equilibria(cli):
    done = cli(
        "rules",
        "envelope",
        "si",
        "I=tri(0.05,0.1,0.2)",
        "--steps",
        2,
        "--alphas",
        "0",
        "--csv",
        "-",
    )
    assert done.out.splitlines()[:2] == ["time,variable,alpha,lower,upper", "0,I,0,0.05,0.2"]
    (found,) = json.loads(cli("rules", "equilibria", "si", "--json").out)["equilibria"]
    assert (found["state"], found["stability"]) == ({"I": pytest.approx(1, abs=0.01)}, "stable")


def test_check_explain_and_plot(cli, tmp_path):
    assert "R1, R2, R3, R4 disagree if S is A and I is B" in cli("rules", "check", "malaria").out
    assert [cli("rules", "check", name, "--strict").status for name in ("si", "malaria")] == [0, 1]
    fired = json.loads(cli("rules", "explain", "si", "I=0", "--json").out)["fired"]
    assert fired == [
        {"rule": "R1", "strength": 1, "text": "if I is Baixa then ΔI is Baixa Positiva"}
    ]
    assert cli("rules", "plot", "si", "--plot", tmp_path / "a.png").status == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_convert(cli, samples, tmp_path, growth):
    assert cli("rules", "convert", samples / "growth.rules", tmp_path / "a.fis").status == 0
    assert fe.load_rules(tmp_path / "a.fis") == growth
    assert cli("rules", "convert", tmp_path / "a.fis", "--to", "fll").out == growth.to_text("fll")


def test_learn_then_tune(cli, tmp_path):
    rows = "".join(f"{week},{1 / (1 + 19 * 0.7**week):.6f},x\n" for week in range(25))
    (tmp_path / "cases.csv").write_text(f"week,I,note\n{rows}")
    learned = cli(
        "rules", "learn", tmp_path / "cases.csv", "--terms", 4, "-o", tmp_path / "a.rules"
    )
    assert learned.status == 0 and learned.err.startswith("4 rules")
    tuned = cli("rules", "tune", tmp_path / "a.rules", tmp_path / "cases.csv")
    before, after = (
        float(line.split("at most ")[1].split("%")[0]) for line in tuned.err.splitlines()
    )
    assert after < before
    assert fe.RuleBase.from_text(tuned.out).rules == fe.load_rules(tmp_path / "a.rules").rules


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("eval si", "no value for I"),
        ("eval si J=1", "no input 'J'"),
        ("eval si I=1,000", "expected a number"),
        ("eval nothing.fis I=1", "no such file"),
        ("simulate si I=0.1", "--steps 100"),
        ("convert si out.txt", "must end in .rules"),
        ("plot si", "--plot rules.png"),
        ("learn missing.csv", "no such file"),
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments, message):
    done = cli("rules", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.fixture
def slope(samples):
    return samples.parent / "faults" / "slope.rules"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("town,x\nAlfa,0\nBeta,1\nGama,\n", "town,x,y\nAlfa,0,2\nBeta,1,8\nGama,nan,nan\n"),
        ("x,town\n,Alfa\n1,Beta\n", "x,town,y\nnan,Alfa,nan\n1,Beta,8\n"),
        ("x\n0\n\n1\n\n1\n", "x,y\n0,2\nnan,nan\n1,8\nnan,nan\n1,8\n"),
        ("x;z\n;\n0;1\n\n1;1\n;\n", "x,z,y\nnan,,nan\n0,1,2\nnan,,nan\n1,1,8\nnan,,nan\n"),
        ('x;z\n0;"a\nb"\n;\n1;"c\nd"\n;\nFonte: nós\n', "x,z,y\n0,a b,2\nnan,,nan\n1,c d,8\n"),
        ("x\n0\n\n1\n1\n", "x,y\n0,2\nnan,nan\n1,8\n1,8\n"),
        (
            "Chuvas\ncódigo;town;y;X\n0012;=A1;-1,5;1\n0013;São José do Rio Preto;;\nFonte: nós\n",
            "código,town,y (table),x,y\n0012,'=A1,-1.5,1,8\n0013,São José do Rio Preto,,nan,nan\n",
        ),
        (
            "town;x\nAlfa;1\nBeta;\nGama;\nFonte: nós\n",
            "town,x,y\nAlfa,1,8\nBeta,nan,nan\nGama,nan,nan\n",
        ),
    ],
)
def test_eval_keeps_every_row_and_the_other_columns(cli, slope, tmp_path, text, expected):
    (path := tmp_path / "in.csv").write_text(text, encoding="utf-8")
    assert cli("rules", "eval", slope, "--table", path, "--keep", "--csv", "-").out == expected
    plain = json.loads(cli("rules", "eval", slope, "--table", path, "--json").out)
    assert list(plain) == ["x", "y"] and len(plain["y"]) == expected.count("\n") - 1


def test_eval_with_a_fuzzy_input(cli, slope):
    done = cli("rules", "eval", slope, "x=tri(0, 0.5, 1)", "--alphas", "0,1", "--csv", "-")
    assert done.out == "output,alpha,lower,upper\ny,0,2,8\ny,1,5,5\n"


def test_a_code_page_serves_the_base_and_its_table(cli, slope, tmp_path):
    (path := tmp_path / "in.csv").write_text("Город;Осадки\nТверь;1\n", encoding="cp1251")
    flags = ("--table", path, "--keep", "--encoding", "cp1251", "--csv", "-")
    done = cli("rules", "eval", slope.with_name("cp1251.fis"), *flags)
    assert (done.out, done.err) == ("Город,Осадки,Риск\nТверь,1,8\n", "")


def test_a_table_goes_to_a_spreadsheet_and_comes_back(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("rules", "convert", "dengue-risk", "-o", "a.csv").status == 0
    text = (tmp_path / "a.csv").read_text(encoding="utf-8")
    (tmp_path / "a.csv").write_text(text.replace("extreme", "high").replace(",", ";"))
    assert cli("rules", "convert", "dengue-risk", "b.rules", "--table", "a.csv").status == 0
    assert fe.load_rules("b")(rain=200, temperature=29)["risk"] == pytest.approx(0.75)
    assert "already uses" in cli("rules", "convert", "b", "a.csv", "--table", "a.csv").err


def test_seasons_and_continuous_envelopes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    terms = {name: (0, 99, {"all": "points((0, 1))"}) for name in ("x", "rain")}
    fe.RuleBase(terms, {"dx": (0, 1, {"f": "linear(0, 1, 0)"})}, "if x is all then dx is f").save(
        "a.rules"
    )
    (tmp_path / "w.csv").write_text("mês;rain\n1;2\n2;4\n3;6\n", encoding="utf-8")
    for given in (
        "rain=2+2*t",
        "--series=w.csv",
        "--series=rain=[2,4,6]",
        "--series=rain={file='w.csv', repeat=3}",
    ):
        done = cli("rules", "simulate", "a", "x=0", given, "--steps", 2, "--csv", "-")
        assert done.out == "step,x,rain\n0,0,2\n1,2,4\n2,6,6\n"
    assert "rain follows 'rain' of w.csv; t = 0 is month 1" in done.err
    flags = ("--series", "w.csv", "--steps", 2, "--continuous", "--alphas", 0, "--json")
    cut = json.loads(cli("rules", "envelope", "a", "x=tri(0,1,2)", *flags).out)["cuts"]["x"][0]
    assert (cut["lower"], cut["upper"]) == (pytest.approx([0, 3, 8]), pytest.approx([2, 5, 10]))


def test_compare_from_a_start_with_recovered_people(cli):
    flags = ("--compare", "rulebases/classical/sirs.toml", "--derive", "R=N-S-I", "--json")
    found = json.loads(cli("rules", "simulate", "sirs-complete", "S=3", "I=1", "R=6", *flags).out)
    assert found["values"]["R"][0] == 6 and max(found["errors"].values()) < 0.05


def test_a_start_that_changes_the_population(cli):
    start = ("rules", "simulate", "sir-complete", "S=6", "I=0.5", "--derive", "R=N-S-I")
    assert "as N=VALUE" in cli(*start, "R=3.5", "--steps", "3").err
    compare = ("--compare", "rulebases/classical/sir.toml")
    assert "N = 6.5, but the scenario's is 10; give R too" in cli(*start, *compare).err
    assert not cli(*start, "R=3.5", *compare).err


def test_learning_reports_its_error_on_unseen_runs(cli, tmp_path):
    for name, odds in (("a", 99), ("b", 9)):
        rows = "".join(f"{week},{1 / (1 + odds * 0.7**week):.6f}\n" for week in range(25))
        (tmp_path / f"{name}.csv").write_text(f"week,I\n{rows}")
    flags = ("--outputs", "dI/I", "--partition", "--holdout", tmp_path / "b.csv")
    done = cli("rules", "learn", tmp_path / "a.csv", *flags)
    assert done.err.splitlines()[1].startswith("Unseen: the distance from the runs is at most")
    assert "output dI/I" in done.out
