"""What is guessed about a table is checked for sense, and shown."""

import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from epiweeks import Week
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fuzzyepi as fe
from fuzzyepi.plot.fit import draw_cases


def column(header, cells):
    return "\n".join([f"{header},cases", *(f"{cell},5" for cell in cells.split())])


@pytest.mark.parametrize(
    ("header", "cells", "times", "unit", "note"),
    [
        ("ano_mes", "202311 202312 202401", [11, 12, 13], "month", "'ano_mes'"),
        ("competência", "202312 202401", [12, 13], "month", "2024-01-01"),
        ("período", "202312 202401", [12, 13], "month", "if it is a week, add --weeks"),
        ("x", "202351 202352 202401", [51, 52, 53], "week", "if not, add --weeks iso"),
        ("year_week", "2020-09 2020-10", [9, 10], "week", "Brazil's"),
        ("SE", "202551 202552 202601", [51, 52, 54], "week", "Brazil's, from Sunday."),
        ("x", "2015-W52 2016-W01", [52, 54], "week", "ISO's, from Monday."),
        ("x", "2025-W52 2026-W01", [52, 53], "week", "2025-12-29"),
        ("year,week", "2025,52 2026,1", [52, 53], "week", "ISO's, from Monday; if not"),
        ("year,weekofyear", "2015,52 2015,53 2016,1", [52, 53, 54], "week", "ISO's"),
        ("ano da semana,semana", "2020,52 2021,1", [52, 54], "week", "Brazil's"),
        ("x", "20200330 20200331 20200401", [0, 1, 2], "day", "2020-03-30"),
        ("dia", "20200331 20200401", [0, 1], "day", "2020-03-31"),
        ("data", "2020-03-03T18:00:00 2020-03-04T17:00:00", [0, 1], "day", "time of day"),
        ("data", "12/03/2020 13/03/2020", [0, 1], "day", "day first"),
        (
            "Period,DateModified",
            "2019,2023-01-01 2020,2023-01-01",
            [2019, 2020],
            "year",
            "'Period'",
        ),
        ("year,as_of", "2019,2023-01-01 2020,2023-01-01", [2019, 2020], "year", "'year'"),
        ("versao,inicio", "2024-02-05,2024-01-14 2024-01-15,2024-01-07", [0, 7], "day", "'inicio'"),
        ("data", "01032024 13032024", [0, 12], "day", "day first"),
        (
            "last_date,date",
            "2024-01-05,2024-01-07 2024-01-06,2024-01-08 2024-01-06,2024-01-09",
            [0, 1, 2],
            "day",
            "'date'",
        ),
        ("date", "2024-01-07", [0], "day", "All rows have the same time"),
    ],
)
def test_times_and_what_is_said_of_them(table, header, cells, times, unit, note):
    cases = fe.read_cases(table(column(header, cells)))
    assert (cases.times.tolist(), cases.unit, cases.labels) == (times, unit, ("cases",))
    assert note in str(cases)


@given(st.dates(datetime.date(1990, 1, 1), datetime.date(2060, 1, 1)), st.booleans())
def test_weeks_get_the_dates_of_their_calendar(day, iso):
    days = [day + datetime.timedelta(7 * n) for n in range(60)]
    if iso:
        cells = ["{}-W{:02}".format(*each.isocalendar()) for each in days]
    else:
        cells = [Week.fromdate(each).cdcformat() for each in days]
    cases = fe.read_cases({"semana": cells, "n": [1] * 60})
    firsts = [each - datetime.timedelta((each.weekday() + (not iso)) % 7) for each in days]
    assert cases.to_dict()["date"] == [first.isoformat() for first in firsts]
    assert set(np.diff(cases.times)) == {1}


def test_the_calendar_can_be_named_and_a_week_must_exist(table):
    path = table(column("SE", "202552 202601"))
    assert fe.read_cases(path, weeks="iso").times.tolist() == [52, 53]
    with pytest.raises(fe.InputError, match=r"line 3.*'202353' does not exist.*2023 has 52"):
        fe.read_cases(table(column("SE", "202352 202353")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("t", "2311 2312 2401 2402"), "the times jump by 89"),
        (column("date", "2024-01-01 2024-01-02 2042-01-03 2024-01-04"), "jump by .*2042-01-03"),
        ("t,n\n1,980\n2,1.02\n3,1.15\n", "'n' jumps from 980 to 1.02 at 2"),
        ("t,n\n1,98\n2,102000\n3,115\n", "'n' jumps from 98 to 102000"),
    ],
)
def test_odd_gaps_and_jumps(table, text, message):
    with pytest.warns(fe.FuzzyEpiWarning, match=message):
        fe.read_cases(table(text))


def test_running_totals_are_pointed_out_in_every_output(table, cli):
    path = table("t,daily,confirmed\n" + "".join(f"{t},{t % 3},{t * t}\n" for t in range(9)))
    assert "'confirmed' hardly ever fall" in cli("data", path).out
    assert cli("data", path, "--csv", "-").err.endswith("--csv - --cumulative\n")
    assert "--cumulative" in cli("data", path, "--json").out
    assert "--cumulative" not in cli("data", path, "--series", "daily").out


def test_another_columns_decimal_mark_must_make_sense(table):
    path = table("t,casos,taxa\n1,980,0.5\n2,1.020,0.6\n3,1.150,0.7\n")
    with pytest.raises(fe.InputError, match=r"line 3.*--decimal comma if it is 1020"):
        fe.read_cases(path)
    assert fe.read_cases(path, decimal="comma").values.tolist() == [
        [980, 1020, 1150],
        [0.5, 0.6, 0.7],
    ]
    borrowed = fe.read_cases(table("t,a,b\n1,2,0.5\n2,1.125,0.6\n"))
    assert borrowed["a"][1] == 1.125 and "other columns have a decimal point" in str(borrowed)


def test_estimates_with_their_ranges(table):
    text = (
        'Country," 2021"," 2020"\nAlto,"193 232 [149 000-245 000]","12 (9–15)"\nBaixo,0,No data\n'
    )
    cases = fe.read_cases(table(text))
    assert cases["Alto"].tolist() == [12, 193232] and "ranges in brackets" in str(cases)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("SE,casos,Localidade_id\n202401,1,0\n202402,2,0\n", ("casos",)),
        ("date,city,place_type,n\n2020-04-01,Vale Alto,city,3\n", ("Vale Alto",)),
    ],
)
def test_codes_and_categories_name_no_series(table, text, labels):
    assert fe.read_cases(table(text)).labels == labels


def test_tabnet_months(table):
    gap = fe.read_cases(table("Período:2022\nMun;Jan;Fev;Abr;Total\nVALE;3;4;6;13\n"))
    assert gap["vale"].tolist() == [3, 4, 0, 6] and "these are zero: 3" in str(gap)
    cells = ["2022", "..Novembro/2022", "..Dezembro/2022", "2023", "..Janeiro/2023", "Total"]
    nested = pd.DataFrame({"Ano/mês": cells, "n": [7, 3, 4, 6, 6, 13]})
    for text in (nested.to_csv(sep=";", index=False), nested.T.to_csv(sep=";", header=False)):
        cases = fe.read_cases(table(text))
        assert (cases.times.tolist(), cases["n"].tolist()) == ([11, 12, 13], [3, 4, 6])


def test_an_unnamed_index_of_years():
    frame = pd.DataFrame({"n": [1, 2, 3], "m": [5, 4, 7]}, index=[2018, 2019, 2021])
    cases = fe.read_cases(frame)
    assert (cases.times.tolist(), cases.labels) == ([2018, 2019, 2021], ("n", "m"))
    filtered = fe.read_cases(frame.assign(day=[4, 5, 6]))
    assert (filtered.times.tolist(), filtered.labels) == ([4, 5, 6], ("n", "m"))


SHEET = [
    ["Outbreak", ""],
    ["date", "cases"],
    [datetime.date(2020, 4, 3), 5],
    [datetime.date(2020, 4, 5), 7.5],
]


def save_xls(path, rows, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for line, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(path)


def save_xlsx(path, rows, from_1904=False):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904 if from_1904 else book.epoch
    for row in rows:
        book.active.append(row)
    book.save(path)


def save_ods(path, rows):
    pd.DataFrame(rows).to_excel(path, engine="odf", header=False, index=False)


@pytest.mark.parametrize("save", [save_xls, save_xlsx, save_ods])
def test_every_kind_of_workbook(tmp_path, save):
    save(path := tmp_path / f"a.{save.__name__[5:]}", SHEET)
    cases = fe.read_cases(path)
    assert (cases.origin, cases.times.tolist(), cases["cases"].tolist()) == (
        "2020-04-03",
        [0, 2],
        [5, 7.5],
    )
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(fe.InputError, match="is damaged"):
        fe.read_cases(path)


@pytest.mark.parametrize("save", [save_xls, save_xlsx])
@pytest.mark.parametrize(("from_1904", "origin"), [(False, "2020-03-01"), (True, "2024-03-02")])
def test_date_serials_count_from_the_workbooks_epoch(tmp_path, save, from_1904, origin):
    save(tmp_path / "a", [["date", "n"], [43891, 1], [43892, 2]], from_1904)
    assert fe.read_cases(tmp_path / "a").origin == origin


def with_stored_values(path, value):
    """As XlsxWriter saves formulas: with some value, and a request to recalculate them all."""
    save_xlsx(path, [["t", "n"], [1, "=A2*2"], [2, "=A3*2"]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, part))
    return path


def test_formulas_that_await_recalculation(tmp_path):
    with pytest.raises(fe.InputError, match=r"line 2.*'=A2\*2' has no value.*recalculate and save"):
        fe.read_cases(with_stored_values(tmp_path / "a.xlsx", 0))
    with pytest.warns(fe.FuzzyEpiWarning, match="may be out of date"):
        assert fe.read_cases(with_stored_values(tmp_path / "a.xlsx", 4))["n"].tolist() == [4, 4]


@pytest.mark.parametrize("ending", ["gz", "zip"])
def test_a_compressed_table_is_named_so(tmp_path, ending):
    pd.DataFrame({"t": [1], "n": [2]}).to_csv(tmp_path / f"a.csv.{ending}")
    with pytest.raises(fe.InputError, match="unpack it first"):
        fe.read_cases(tmp_path / f"a.csv.{ending}")


def test_a_code_page_can_be_named(table, cli):
    path = table("cidade;2019;2020\nSão Tomé;1;2\n", "cp850")
    assert "cp850 if it has" in cli("data", path).err
    assert "São Tomé" in cli("data", path, "--encoding", "cp850").out


@pytest.mark.parametrize(
    ("columns", "panels"),
    [
        ({"Alto": [1, 2], "Baixo": [500, 900]}, [["Alto", "Baixo"]]),
        ({"ill": [400, 900], "share": [0.1, 0.2]}, [["ill"], ["share"]]),
        (
            {"casos": [5, 9], "óbitos": [1, 2], "casos_est": [6, 9], "pop": [9e5, 9e5]},
            [["casos", "casos_est"], ["óbitos"], ["pop"]],
        ),
    ],
)
def test_each_kind_of_quantity_has_a_panel(columns, panels):
    axes = draw_cases(fe.read_cases({"date": ["2020-03-01", "2020-09-01"]} | columns))
    assert [[line.get_label() for line in ax.lines] for ax in axes] == panels
    axes[0].figure.canvas.draw()
    assert "May" in [label.get_text() for label in axes[0].get_xticklabels()]
