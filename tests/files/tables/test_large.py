"""A large file is read block by block, and must give what the reader of small files gives."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fuzzyepi as fe
from fuzzyepi.files import text
from fuzzyepi.files.tables.sources import files, large

DAYS = pd.date_range("2020-03-01", periods=40).strftime("%Y-%m-%d")
ROWS = [
    [day, town, str(1000 + 7 * k + n), f"{1 + k / 7 + n:.5f}", "ok"]
    for n, town in enumerate(["São Tomé", "Alto", "Baixo"])
    for k, day in enumerate(DAYS)
]
HEADER = ["date", "city", "cases", "rate", "remark"]


def in_blocks(patch):
    patch.setattr(files, "_LARGE", 0)
    patch.setattr(text, "_PIECE", 700)
    patch.setattr(large, "_TOP_LINES", 8)
    patch.setattr(large, "_LAST_LINES", 4)


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            cases = fe.read_cases(path, **options)
        except fe.InputError as error:
            return str(error)
    values = np.round(np.nan_to_num(cases.values, nan=-1), 9).tolist()
    return cases.labels, cases.times.tolist(), values, [str(each.message) for each in said]


QUIRKS = {
    "none": lambda row: [row],
    "blank line": lambda row: [[], row],
    "empty row": lambda row: [[""] * 5, row],
    "comment": lambda row: [["# checked"], row],
    "padded comment": lambda row: [["# checked", "", "", "", ""], row],
    "header again": lambda row: [HEADER, row],
    "short row": lambda row: [row[:3]],
    "long row": lambda row: [[*row, "more"]],
    "two lines": lambda row: [[*row[:4], '"see\nabove"']],
    "separator in quotes": lambda row: [[*row[:4], '"a;b,c"']],
    "stray quote": lambda row: [[*row[:4], '5" tall']],
    "spaces": lambda row: [[row[0], f" {row[1]} ", *row[2:]]],
    "missing": lambda row: [[*row[:2], "NA", "", row[4]]],
    "word": lambda row: [[*row[:2], "ten", *row[3:]]],
    "infinity": lambda row: [[*row[:3], "inf", row[4]]],
    "thousands": lambda row: [[*row[:2], "1.020", *row[3:]]],
    "a thousand": lambda row: [[*row[:2], "1.000", *row[3:]]],
    "dash": lambda row: [[*row[:2], "-", *row[3:]]],
    "twice": lambda row: [row, row],
    "no date": lambda row: [["", *row[1:]]],
}


@pytest.mark.parametrize("quirk", QUIRKS)
@given(
    at=st.integers(10, 119),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "cp1252", "utf-16"]),
)
@settings(max_examples=5)
def test_size_does_not_change_the_reading(tmp_path_factory, quirk, at, separator, ending, encoding):
    rows = [
        ["Report"],
        HEADER,
        *ROWS[:at],
        *QUIRKS[quirk](ROWS[at]),
        *ROWS[at + 1 :],
        ["Source: x"],
    ]
    path = tmp_path_factory.getbasetemp() / "large.csv"
    path.write_bytes(ending.join(map(separator.join, rows)).encode(encoding))
    small = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        in_blocks(patch)
        assert outcome(path) == small


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1, "index": True}])
def test_a_large_table_agrees_with_pandas(tmp_path, style):
    rng, towns, days = np.random.default_rng(0), 60, 700
    table = pd.DataFrame(
        {
            "date": np.tile(pd.date_range("2020-03-01", periods=days), towns),
            "code": np.repeat(3100000 + np.arange(towns), days),
            "cases": rng.integers(2000, 90000, towns * days),
            "rate": rng.uniform(1, 9, towns * days),
        }
    ).sample(frac=0.9, random_state=0)
    table.to_csv(tmp_path / "a.csv", **{"index": False} | style)
    assert (tmp_path / "a.csv").stat().st_size > files._LARGE
    for source in (tmp_path / "a.csv", table):
        cases = fe.read_cases(source)
        for column in ("cases", "rate"):
            wide = table.pivot(index="code", columns="date", values=column)
            found = cases.select(column)
            assert_allclose(found.values, wide.loc[list(map(int, found.labels))], rtol=1e-14)


@pytest.fixture
def patients(tmp_path, monkeypatch):
    in_blocks(monkeypatch)
    rng = np.random.default_rng(0)
    onsets = pd.Timestamp("2024-01-03") + pd.to_timedelta(rng.integers(0, 90 * 1440, 300), "min")
    table = pd.DataFrame({"id": range(300), "onset": onsets, "age": 30, "sex": "F"})
    table["town"] = rng.integers(3100000, 3100200, 300)
    table.to_csv(tmp_path / "list.csv", index=False)
    return tmp_path / "list.csv", table


def test_a_large_list_is_counted_from_two_of_its_columns(patients):
    path, table = patients
    weekly = table.resample("W-SAT", on="onset").size()
    assert_array_equal(fe.read_cases(path, count="onset", per="week")["cases"], weekly)
    town = table["town"].mode()[0]
    found = fe.read_cases(path, count="onset", where={"town": town})
    assert found.values.sum() == (table["town"] == town).sum()
    with pytest.raises(fe.InputError, match="is a list of patients"):
        fe.read_cases(path)


def test_too_many_cells_are_refused_before_the_end(table, monkeypatch):
    in_blocks(monkeypatch)
    monkeypatch.setattr(large, "MAX_CELLS", 1000)
    with pytest.raises(fe.InputError, match="limit of 1,000 cells"):
        fe.read_cases(table("t,n\n" + "1,2\n" * 5000 + "1,2,3\n" * 9))
