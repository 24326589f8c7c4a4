"""Long and wide tables, TabNet exports, workbooks, and the `data` command."""

import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fuzzyepi.errors import FuzzyEpiWarning, InputError
from fuzzyepi.files.tables.reading import read_cases

TABNET = """ Casos de uma doença - Estado
Casos por Região/Município e Semana
Período:2019
"Região/Município";"Em branco/ign";"Semana 01";"Semana 02";"Semana 04";"Total"
"11001 Vale Alto";1;3;-;12;16
".....  VALE ALTO";1;2;-;10;13
".....  BOM JESUS";-;1;-;2;3
"11002 São Tomé";-;-;5;1;6
".....  BOM JESUS";-;-;5;1;6
"Total";1;3;5;13;22
 \x20
 Fonte: ilustrativa
 Notas:
  Dados de 2019; sujeitos a revisão, 2020
  Semana;53
""".replace("\n", "\r\n")


def rows(cases):
    return sorted(cases.to_dataframe().itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "text",
    [
        "year,Belém,Rio\n2019,1,3\n2020,,4\n",
        ",year,Belém,Rio\n0,2019,1,3\n1,2020,,4\n",
        "city,2019,2020\nBelém,1,\nRio,3,4\n",
        "2020,2019,city\n,1,Belém\n4,3,Rio\n",
        ",2019,2020\nBelém,1,\nRio,3,4\n",
        "city,latitude,2019,2020\nBelém,-1.5,1,\nRio,-22.9,3,4\n",
        "Place,Year,\ncity,2019,2020\nBelém,1,\nRio,3,4\n",
        "series,time,value\nBelém,2019,1\nRio,2019,3\nRio,2020,4\n",
        "n,who,year,remark\n1,Belém,2019,a\n3,Rio,2019,b\n4,Rio,2020,c\n",
    ],
)
def test_long_and_wide_agree(table, text):
    assert rows(read_cases(table(text))) == [("Belém", 2019, 1), ("Rio", 2019, 3), ("Rio", 2020, 4)]


def test_places_with_codes_and_several_columns(table):
    cases = read_cases(
        table("uf,nome,cod,ano,casos,óbitos\nPA,Belém,15,2019,8,1\nRJ,Rio,33,2019,9,2\n")
    )
    assert cases.labels[:2] == ("15 PA / Belém / casos", "15 PA / Belém / óbitos")
    assert cases.select("obitos").values.tolist() == [[1], [2]]
    assert cases.select("belem").values.tolist() == [[8], [1]]
    assert cases.select("33")["casos"].tolist() == [9]
    with pytest.raises(InputError, match="fits more than one series"):
        cases["Rio"]


@pytest.mark.parametrize(
    "text",
    [
        "Semana;2019;2020\nSemana 01;1;4\nSemana 02;2;5\nSemana 03;3;6\n",
        "Ano;Semana 01;Semana 02;Semana 03\n2019;1;2;3\n2020;4;5;6\n",
        "Ano;Jan;Fev;Mar\n2019;1;2;3\n2020;4;5;6\n",
    ],
)
def test_years_against_weeks_or_months_give_a_series_a_year(table, text):
    cases = read_cases(table(text))
    assert (cases.times.tolist(), cases["2020"].tolist()) == ([1, 2, 3], [4, 5, 6])


def test_numbered_places_are_series_not_codes(table):
    assert read_cases(table("week,Region 1,Region 2\n1,5,6\n")).labels == ("Region 1", "Region 2")
    assert read_cases(table("week,region,n\n1,11,6\n1,12,7\n")).labels == ("11", "12")


def test_tabnet(table):
    cases = read_cases(table(TABNET, "cp1252"))
    assert cases.times.tolist() == [1, 2, 3, 4]
    assert dict(zip(cases, cases.values.tolist(), strict=True)) == {
        "11001 Vale Alto": [3, 0, 0, 12],
        "VALE ALTO": [2, 0, 0, 10],
        "BOM JESUS (11001 Vale Alto)": [1, 0, 0, 2],
        "11002 São Tomé": [0, 5, 0, 1],
        "BOM JESUS (11002 São Tomé)": [0, 5, 0, 1],
        "Total": [3, 5, 0, 13],
    }
    for remark in ("unknown time", "these are zero: 3", "counts cases twice"):
        assert remark in repr(cases)


def test_finding_a_tabnet_series(table):
    cases = read_cases(table(TABNET))
    assert cases.select("11001").labels == ("11001 Vale Alto",)
    assert cases.select("sao tome").labels == ("11002 São Tomé",)
    assert cases.select(".....  VALE ALTO").labels == ("VALE ALTO",)
    with pytest.warns(FuzzyEpiWarning, match="taken as 'VALE ALTO', not '11001 Vale Alto'"):
        cases.select("Vale Alto")
    with pytest.raises(InputError, match=r"did you mean 'BOM JESUS \(11001 .*, 'BOM"):
        cases.select("bom jesus")
    with pytest.raises(InputError, match="did you mean 'Total'"):
        cases.select("totl")


def test_tabnet_with_weeks_down_the_side(table):
    text = (
        'Período:2025\n"Semana";"Casos"\n"Ign/Branco";2\n"Semana 51";7\n"Semana 53";1\n"Total";10'
    )
    cases = read_cases(table(text))
    assert (cases.times.tolist(), cases["casos"].tolist()) == ([51, 52, 53], [7, 0, 1])
    with pytest.warns(FuzzyEpiWarning, match="adds up to 10, but its Total is 100"):
        read_cases(table(text + "0"))


def test_tabnet_by_year_with_its_leftover_rows(table):
    text = '"Ano";"Casos"\n"Em Branco/ign";1\n"<1975";2\n"2019";4\n"2021";5\n"Total";12\n&\n'
    cases = read_cases(table(text))
    assert (cases.times.tolist(), cases["casos"].tolist()) == ([2019, 2021], [4, 5])


def test_other_tables_keep_their_gaps(table):
    assert read_cases(table("week,n\n1,5\n3,6\nTotal,11\n")).times.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Região,2024\r\n11001 VALE,13\r\n11002 RIO,20\r\n,\r\n ,\r\n", "no time axis"),
        ("cod,2024\n11001,13\n11002,20\n", "no time axis"),
        ("city,2019,2020,2020\na,1,2,3\n", "header"),
        ("city,Semana 01,Semana 0z,Semana 03\na,1,2,3\n", "'Semana 0z' stands among the times"),
        ("date,sex\n2020-01-01,f\n2020-01-02,m\n", "no column of numbers"),
        ("year,city,n\n2019,Rio,1\n2020,,2\n", "line 3, column 'city': is empty"),
        ("year,n,n\n2019,1,2\n", "two columns are called 'n'"),
    ],
)
def test_refusals(table, text, message):
    with pytest.raises(InputError, match=message):
        read_cases(table(text))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


DATED = [
    ["Outbreak"],
    [],
    [None, "date", "cases"],
    [None, datetime.date(2020, 4, 3), 546.095],
    [None, datetime.date(2020, 4, 4), None],
    [None, datetime.date(2020, 4, 6), "7"],
]


def test_workbook(tmp_path):
    cases = read_cases(workbook(tmp_path / "a.xlsx", notes=[["About"], ["this"]], data=DATED))
    assert cases.times.tolist() == [0, 1, 3]
    assert_array_equal(cases["cases"], [546.095, np.nan, 7])


def test_choosing_a_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", first=DATED, Óbitos=[["ano", "n"], [2019, 1], [2020, 2]])
    with pytest.warns(FuzzyEpiWarning, match="'Óbitos' instead, add --sheet"):
        read_cases(path)
    assert read_cases(path, sheet="obitos")["n"].tolist() == [1, 2]


def test_unreadable_workbooks(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["t", "n"], [0, 1], [1, "=B2*2"]])
    with pytest.raises(InputError, match="line 3, column 'n': the formula '=B2\\*2' has no value"):
        read_cases(path)
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(InputError, match="is damaged"):
        read_cases(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match=r"old \.xls"):
        read_cases(path)


def test_tables_in_memory():
    frame = pd.DataFrame(
        {"n": [1, None, 3]}, index=pd.date_range("2020-01-05", periods=3, freq="W")
    )
    assert rows(read_cases(frame)) == [("n", 0, 1, "2020-01-05"), ("n", 14, 3, "2020-01-19")]
    assert rows(read_cases({"t": np.arange(2), "I": [5, 6]})) == [("I", 0, 5), ("I", 1, 6)]


def test_labels_stay_text(table, cli, tmp_path):
    path = table("city,2019,2020\n=1+1,1,2\n<b>$x^$</b>,3,4\n")
    assert "'=1+1,2019,1" in cli("data", path, "--csv", "-").out
    assert "<b>" not in read_cases(path)._repr_html_()
    assert cli("data", path, "--plot", tmp_path / "a.png").status == 0


def test_the_command(table, cli):
    path = table(TABNET, "cp1252")
    shown = cli("data", path, "--series", "total", "--csv", "-")
    assert shown.out == "series,time,value\nTotal,1,3\nTotal,2,5\nTotal,3,0\nTotal,4,13\n"
    assert json.loads(cli("data", path, "--json").out)["series"]["VALE ALTO"] == [2, 0, 0, 10]
    assert cli("data", path).out.startswith("6 series at 4 times from 1 to 4 (week)")
    assert cli("data", path, "--series", "nowhere").status == 2


def test_the_commands_output_reads_back(table, cli):
    first = cli("data", table(TABNET), "--csv", "-").out
    assert cli("data", table(first), "--csv", "-").out == first


@pytest.mark.parametrize("name", ["dengue_mg_2019.csv", "yellow_fever_mg_2017.csv"])
def test_real_exports_agree_with_their_totals(outside, name):
    path = outside / "cases" / name
    lines = csv.reader(io.StringIO(path.read_text("cp1252")), delimiter=";")
    header, *body = [line for line in lines if len(line) > 40]
    cases = read_cases(path)
    assert cases.times.tolist() == list(range(1, 53))
    assert cases.values.sum(axis=1).tolist() == [int(line[-1]) for line in body]
    regions = [line[0][0].isdigit() for line in body]
    assert_array_equal(cases.values[regions].sum(axis=0), cases["Total"])
    assert cases["Total"][int(header[-4][-2:]) - 1] == int(body[-1][-4])


def test_the_other_real_tables(outside):
    folder = outside / "cases"
    assert read_cases(folder / "dengue_brazil_2025_weekly.csv").values.sum() == 1663284
    with pytest.raises(InputError, match="has no time axis"):
        read_cases(folder / "dengue_brazil_2024_resaved.csv")
    for name in ("bombay_1905_fitsir", "ebola_kikwit_1995", "eyam_1666", "influenza_school_1978"):
        plain = pd.read_csv(folder / f"{name}.csv", index_col=0)
        assert_array_equal(read_cases(folder / f"{name}.csv").values, plain.to_numpy().T)
