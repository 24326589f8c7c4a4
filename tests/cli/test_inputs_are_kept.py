import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fuzzyepi as fe


@pytest.mark.parametrize("command", [("data",), ("rules", "eval", "si", "--table")])
def test_a_table_is_not_overwritten_by_its_own_result(cli, tmp_path, command):
    table, text = tmp_path / "table.csv", "time,S,I\n0,1,1\n1,1,2\n"
    table.write_text(text)
    assert cli(*command, table, "--csv", tmp_path / "result.csv").status == 0
    outcome = cli(*command, table, "--csv", table)
    assert outcome.status == 2 and "already uses this file" in outcome.err
    assert table.read_text() == text


def command(*words, **options):
    return subprocess.run(
        [sys.executable, "-m", "fuzzyepi", *map(str, words)], stderr=subprocess.PIPE, **options
    )


@pytest.fixture
def scenario(tmp_path):
    fe.load("viral-sis").save(tmp_path / "s.toml")
    return tmp_path / "s.toml"


@pytest.mark.parametrize(
    "name",
    ["r0", "simulate", "envelope", "analyze", "expect", "load-profile", "outbreak", "sensitivity"],
)
def test_a_scenario_is_not_overwritten_under_any_of_its_names(cli, scenario, name):
    text, link = scenario.read_bytes(), scenario.with_name("link.csv")
    os.link(scenario, link)
    for given, target in [(scenario, scenario), (scenario, link)]:
        outcome = cli(name, given, "--csv", target)
        assert outcome.status == 2 and "already uses this file" in outcome.err
    assert scenario.read_bytes() == text


@pytest.mark.parametrize(
    "words",
    [
        "check mine.rules --csv mine.rules",
        "simulate mine.rules I=0.1 --steps 2 --csv ./mine.rules",
        "convert mine.rules mine.rules",
        "tune mine.rules rulebases/classical/si.toml -o mine.rules",
    ],
)
def test_a_rule_base_is_not_overwritten(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    text = "# my comment\n" + fe.load_rules("si").to_text()
    Path("mine.rules").write_text(text, encoding="utf-8")
    assert "already uses this file" in cli("rules", *words.split()).err
    assert Path("mine.rules").read_text(encoding="utf-8") == text


def test_a_program_may_save_over_what_it_has_loaded(scenario):
    fe.load(scenario).with_values(I=0.25).save(scenario)
    assert fe.load(scenario).simulate()["I"][0] == 0.25


def test_two_outputs_do_not_share_a_destination(cli, tmp_path):
    both = cli("simulate", "sir", "--csv", tmp_path / "a.svg", "--plot", tmp_path / "a.svg")
    assert "already uses this file" in both.err


def test_a_read_only_file_is_kept(cli, tmp_path):
    (kept := tmp_path / "kept.csv").write_text("mine")
    kept.chmod(0o444)
    outcome = cli("r0", "sir", "--csv", kept)
    assert (outcome.status, kept.read_text()) == (2, "mine") and "read-only" in outcome.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's devices")
class TestStreams:
    @pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "log"])
    def test_an_appended_stream_is_added_to(self, tmp_path, name):
        (log := tmp_path / "log").write_text("earlier\n")
        with log.open("a") as stream:
            command("r0", "sir", "--alphas", "1", "--csv", name, stdout=stream, cwd=tmp_path)
        assert log.read_text() == "earlier\nalpha,lower,upper\n1,3.5,3.5\n"

    @pytest.mark.parametrize("words", ["models", "data amazon.csv --csv -"])
    def test_a_full_disk_is_a_message(self, words):
        with open("/dev/full", "w") as stream:
            done = command(*words.split(), stdout=stream)
        assert done.returncode == 1
        assert done.stderr == b"error: standard output: No space left on device\n"


def test_control_characters_reach_neither_the_terminal_nor_a_picture(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("year,a\x1b[31mb\n2020,1\n2021,2\n")
    outcome = cli("data", table, "--csv", "-", "--plot", tmp_path / "t.svg")
    assert "[31mb" in outcome.out and "\x1b" not in outcome.out
    assert ElementTree.parse(tmp_path / "t.svg").getroot().tag.endswith("svg")
