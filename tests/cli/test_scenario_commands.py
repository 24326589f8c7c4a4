import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe
from fuzzyepi.files.writing import replacing, write_csv


def test_the_envelope_table_is_all_of_standard_output(cli):
    status, out, _ = cli("envelope", "sir", "--alphas", "0,0.5,1", "--csv", "-")
    assert status == 0
    assert out.startswith("time,variable,alpha,lower,upper\n")
    expected = fe.load("sir").envelope([0, 0.5, 1]).to_dataframe()
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(out)), expected, check_dtype=False, rtol=1e-12
    )


def test_the_envelope_as_json_and_at_one_time(cli):
    options = "envelope", "sir", "--alphas", "0.5", "--variables", "I", "--json"
    whole, moment = json.loads(cli(*options).out), json.loads(cli(*options, "--at", 40).out)
    assert whole["settled"]
    assert list(whole["cuts"]) == ["I"]
    assert moment["cuts"]["I"][0]["upper"] == pytest.approx(whole["cuts"]["I"][0]["upper"][40])


def test_simulate_takes_the_middle_of_each_core(cli):
    out = cli("simulate", "sir", "--set", "I=trap(0, 0.1, 0.3, 0.9)", "--csv", "-").out
    table = pd.read_csv(io.StringIO(out))
    assert list(table) == ["time", "S", "I", "R"]
    np.testing.assert_allclose(table.iloc[0], [0, 0.8, 0.2, 0])


@pytest.mark.parametrize(("ending", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")])
@pytest.mark.parametrize("command", [["simulate"], ["envelope", "--alphas", "0,1", "--at", "9"]])
def test_pictures(cli, tmp_path, command, ending, mark):
    assert cli(*command, "sir", "--plot", tmp_path / f"a.{ending}")[:2] == (0, "")
    assert [mark in path.read_bytes()[:400] for path in tmp_path.iterdir()] == [True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--plot", "a.jpg"], ".png, .svg or .pdf"),
        (["--csv", "nowhere/a.csv"], "does not exist"),
        (["--alphas", "0;1"], "--alphas: expected a number"),
        (["--alphas", "0,5,1"], "from 0 to 1"),
        (["--set", "bta=1"], "did you mean 'beta'"),
        (["--variables", "s"], "did you mean 'S'"),
        (["--csv", "-", "--json"], "both need standard output"),
    ],
)
def test_bad_flags_exit_with_2(cli, arguments, message):
    status, out, err = cli("envelope", "sir", *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_a_failed_computation_exits_with_1_and_keeps_the_old_file(cli, tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    status, _, err = cli("simulate", "sir", "--set", "gamma=-I*1000", "--csv", tmp_path / "a.csv")
    assert (status, (tmp_path / "a.csv").read_text()) == (1, "precious")
    assert "blows up at t = " in err


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text(cli, tmp_path):
    title = r"<b>[red]$\nonsense{$ \u001b[2J"
    scenario = tmp_path / "s.toml"
    text = '[model.equations]\n_x = "-_x"\n[initial]\n_x = "tri(1, 2, 3)"\n[time]\nend = 1'
    scenario.write_text(f'title = "{title}"\n{text}'.replace(r"\non", r"\\non"))
    assert cli("envelope", scenario).out.startswith("<b>[red]$\\nonsense{$ \ufffd[2J")
    assert "&lt;b&gt;" in fe.load(scenario).envelope()._repr_html_()
    for command in ("envelope", "simulate"):
        assert cli(command, scenario, "--plot", tmp_path / "a.png").status == 0
    table = io.StringIO()
    write_csv(table, ["=1+1"], [["@x"], [-1.5]])
    assert table.getvalue() == "'=1+1\n'@x\n-1.5\n"


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"numpy", "rich"}), (["envelope", "sir"], {"sympy", "pandas", "matplotlib"})],
)
def test_commands_import_only_what_they_need(arguments, unwanted):
    code = f"import sys, fuzzyepi.cli.app as a; assert a.run({arguments}) == 0; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert not unwanted & set(done.stdout.decode(errors="replace").splitlines()[-1].split())
