"""Finding the time axis and counting along it."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyepi.errors import InputError
from fuzzyepi.files.tables.reading import read_cases


def long_table(header, times):
    return "\n".join([f"{header};cases", *(f"{time};{n}" for n, time in enumerate(times, 1))])


@pytest.mark.parametrize(
    ("header", "cells", "times", "unit"),
    [
        ("when", ["2020-02-28", "2020-03-01"], [0, 2], "day"),
        ("when", ["28/02/2020", "01/03/2020"], [0, 2], "day"),
        ("when", ["2/28/20", "3/1/20"], [0, 2], "day"),
        ("when", ["28 fev 2020", "1 de março de 2020"], [0, 2], "day"),
        ("when", ["Feb 28, 2020", "March 1, 2020"], [0, 2], "day"),
        ("when", ["2020-02-28T00:00:00Z", "2020-02-28 12:00"], [0, 0.5], "day"),
        ("data", ["43889", "43891"], [0, 2], "day"),
        ("date", ["20200228", "20200301"], [0, 2], "day"),
        ("dia;mês;ano", ["28;2;2020", "1;3;2020"], [0, 2], "day"),
        ("Ano", ["1990", "1992"], [1990, 1992], "year"),
        ("Ano", ["2019", "2020*"], [2019, 2020], "year"),
        ("week", ["3", "5"], [3, 5], "week"),
        ("x", ["Semana 52", "Semana 53"], [52, 53], "week"),
        ("semana", ["51", "52", "1", "2"], [51, 52, 53, 54], "week"),
        ("semana", ["52", "53", "1"], [52, 53, 54], "week"),
        ("SE", ["201952", "202001", "202053", "202101"], [52, 53, 105, 106], "week"),
        ("ano;semana", ["2014;52", "2014;53", "2015;1"], [52, 53, 54], "week"),
        ("ano;SE", ["2014;51", "2014;52", "2015;1"], [51, 52, 54], "week"),
        ("x", ["2020-W52", "2021-W01"], [52, 54], "week"),  # week 53 is missing, not absent
        ("x", ["2015-W52", "2015-W53", "2016-W01"], [52, 53, 54], "week"),
        ("epi week", ["2019-01", "2019-02"], [1, 2], "week"),
        ("x", ["2019-12", "2020-01"], [12, 13], "month"),
        ("x", ["dez/2019", "jan/2020"], [12, 13], "month"),
        ("ano;mês", ["2019;Dezembro", "2020;Janeiro"], [12, 13], "month"),
        ("months_after_onset", ["0", "0.5", "2"], [0, 0.5, 2], "month"),
        ("t", ["0", "0,5", "2"], [0, 0.5, 2], ""),
        ("anything", ["0", "2", "4"], [0, 2, 4], ""),
        ("SE;data_iniSE", ["202001;2019-12-29", "202002;2020-01-05"], [0, 7], "day"),
    ],
)
def test_times(table, header, cells, times, unit):
    cases = read_cases(table(long_table(header, cells)))
    assert (cases.times.tolist(), cases.unit, cases.labels) == (times, unit, ("cases",))
    assert cases["cases"].tolist() == list(range(1, len(times) + 1))


def test_rows_are_put_in_order_of_time(table):
    cases = read_cases(table(long_table("date", ["2020-03-05", "2020-03-01", "2020-03-02"])))
    assert (cases.times.tolist(), cases["cases"].tolist()) == ([0, 1, 4], [2, 3, 1])
    assert cases.origin == "2020-03-01"


def test_a_date_that_reads_two_ways_needs_the_option(table):
    path = table(long_table("date", ["03/04/2020", "04/04/2020"]))
    with pytest.raises(InputError, match=r"line 2.*--dates dmy if it is 3 April.*4 March 2020"):
        read_cases(path)
    assert read_cases(path, dates="dmy").times.tolist() == [0, 1]
    assert read_cases(path, dates="mdy").times.tolist() == [0, 31]


def test_a_short_year_may_come_first(table):
    with pytest.raises(InputError, match="--dates ymd if it is 13 March 2020"):
        read_cases(table(long_table("date", ["20/03/13", "20/03/14"])))


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("date", ["2021-02-28", "2021-02-29"], "line 3.*is no date"),
        ("date", ["13/01/2021", "01/14/2021"], "is no date with the day first"),
        ("date", ["2021-02-27", "2021-02-28", "soon"], "line 4.*expected a time"),
        ("date", ["2021-02-27", "2021-02-28", "Semana 09"], "line 4.*use one form"),
        ("date", ["2021-02-27", ""], "line 3.*values but no time"),
        ("x", ["Semana 53", "Semana 54"], "line 3.*from 1 to 53"),
        ("week", ["1", "2", "1"], "line 4.*also on line 2"),
        ("deaths", ["4", "9", "2"], "has no time axis"),
        ("a;b", ["2020-03-01;2020-03-05", "2020-03-02;2020-03-05", "2020-03-03;2020-03-06"], "--t"),
    ],
)
def test_bad_times_are_refused(table, header, cells, message):
    with pytest.raises(InputError, match=message):
        read_cases(table(long_table(header, cells)))


def test_the_column_of_times_can_be_named(table):
    cases = read_cases(table("cases,age\n5,1\n7,2\n3,4\n"), time="AGE")
    assert (cases.times.tolist(), cases.labels) == ([1, 2, 4], ("cases",))


@pytest.mark.parametrize(
    ("text", "labels"),
    [("ano,SP,SE\n2019,5,1\n2020,7,2\n", ("SP", "SE")), ("day,T,I\n0,5,1\n1,7,2\n", ("T", "I"))],
)
def test_a_series_may_be_called_like_a_time(table, text, labels):
    assert read_cases(table(text)).labels == labels


@given(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y"]),
)
def test_three_weeks_of_dates_settle_their_own_order(tmp_path_factory, first, form):
    path = tmp_path_factory.mktemp("dates") / "table.csv"
    days = [(first + datetime.timedelta(n)).strftime(form) for n in range(21)]
    path.write_text(long_table("when", days))
    cases = read_cases(path)
    assert (cases.times.tolist(), cases.origin) == (list(range(21)), first.isoformat())
