import pytest


@pytest.mark.parametrize("command", [("data",), ("rules", "eval", "si", "--table")])
def test_a_table_is_not_overwritten_by_its_own_result(cli, tmp_path, command):
    table, text = tmp_path / "table.csv", "time,S,I\n0,1,1\n1,1,2\n"
    table.write_text(text)
    assert cli(*command, table, "--csv", tmp_path / "result.csv").status == 0
    outcome = cli(*command, table, "--csv", table)
    assert outcome.status == 2 and "already uses this file" in outcome.err
    assert table.read_text() == text
