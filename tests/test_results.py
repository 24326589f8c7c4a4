"""Every result gives the table and the record that its command writes."""

import io
import json

import pandas as pd
import pytest

import fuzzyepi as fe

CASES = {
    "simulate sir --variables I": lambda: fe.load("sir").simulate(variables="I"),
    "envelope sir --alphas 0 --variables R,I": lambda: fe.load("sir").envelope(
        [0], variables=["R", "I"]
    ),
    "r0 viral-sis": lambda: fe.load("viral-sis").r0(),
    "analyze macufa-4-23": lambda: fe.load("macufa-4-23").analyze(),
    "analyze sir --effective": lambda: fe.load("sir").effective_r(),
    "data amazon.csv": lambda: fe.read_cases("amazon.csv"),
    "rules check malaria": lambda: fe.load_rules("malaria").check(),
    "rules explain si I=0.3": lambda: fe.load_rules("si").explain(I=0.3),
}


@pytest.mark.parametrize("command", CASES)
def test_python_and_the_command_agree(cli, command):
    result = CASES[command]()
    assert json.loads(cli(*command.split(), "--json").out) == result.to_dict()
    written = pd.read_csv(io.StringIO(cli(*command.split(), "--csv", "-").out))
    pd.testing.assert_frame_equal(written, result.to_dataframe(), check_dtype=False)
    assert cli(*command.split()).out == f"{result}\n"
    assert result._repr_html_().startswith("<div")


def test_chosen_variables_have_the_bounds_of_the_whole_envelope():
    whole, part = (fe.load("sir").envelope([0], variables=names) for names in (None, "R"))
    assert part.variables == ("R",)
    assert part.cut("R", 0)[1] == pytest.approx(whole.cut("R", 0)[1], abs=1e-8)
    assert part.at("R", 40).support == pytest.approx(whole.at("R", 40).support)
