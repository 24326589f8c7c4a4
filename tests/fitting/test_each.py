"""Fitting every series: values from a second table, executors, and resuming."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fuzzyepi as fe
from fuzzyepi.fitting.many import each as many
from fuzzyepi.fitting.many.series_values import values_by_series

PEOPLE = {"110001 Alto": 800, "110002 São Tomé": 5000, "110003 Baixo": 20000}
OPTIONS = {"likelihood": "poisson", "alphas": [0.1]}
FLAGS = ("--observe", "new(I)", "--each", "--likelihood", "poisson", "--alphas", "0.1")


@pytest.fixture(scope="module")
def towns(sir, tmp_path_factory):
    """A wide table of new cases, and one of populations with IBGE's longer codes."""
    folder, rng = tmp_path_factory.mktemp("towns"), np.random.default_rng(1)
    rows = {
        town: rng.poisson(-np.diff(sir(np.arange(21.0), 1.2, 0.4, people=people)[0]))
        for town, people in PEOPLE.items()
    }
    table = pd.DataFrame(rows, index=[f"Semana {week:02}" for week in range(1, 21)]).T
    table.to_csv(folder / "cases.csv", sep=";", index_label="Município")
    lines = [f"{town[:6]}9,{town[7:].upper()},{people}" for town, people in PEOPLE.items()]
    (folder / "people.csv").write_text("\n".join(["código,nome,população", *lines]), "utf-8")
    return folder / "cases.csv", folder / "people.csv"


@pytest.fixture(scope="module")
def fit_towns(outbreak, towns):
    def run(**more):
        own = {"values": towns[1], "columns": {"N": "populacao"}}
        return outbreak.fit_each(towns[0], "new(I)", **OPTIONS | own | more)

    return run


@pytest.fixture(scope="module")
def local(fit_towns):
    return fit_towns()


@pytest.fixture
def jobs_run(monkeypatch):
    """The series that are fitted from now on, all in this process."""
    labels, run_job = [], many.run_job
    monkeypatch.setattr(many, "thread_count", lambda: 1)
    monkeypatch.setattr(many, "run_job", lambda j: labels.append(j.data.labels[0]) or run_job(j))
    return labels


def test_each_series_gets_the_fit_it_would_get_alone(outbreak, towns, local):
    assert list(local) == list(PEOPLE) and not local.failures
    alone = outbreak.with_values(N=5000).fit(towns[0], "new(I)=sao tome", likelihood="poisson")
    assert local["110002"].best == alone.best
    row = local.to_dataframe().set_index(["series", "name"]).loc["110002 São Tomé", "R0"]
    assert (row.lower, row.upper) == pytest.approx(alone.r0().cut(0.1), rel=1e-6)


def test_any_executor_gives_the_same(fit_towns, local):
    with ThreadPoolExecutor(2) as pool:
        assert fit_towns(executor=pool).to_dataframe().equals(local.to_dataframe())


def test_a_dask_cluster_gives_the_local_results(cli, outbreak_file, towns, local, tmp_path):
    distributed = pytest.importorskip("distributed")
    own = ("--values", towns[1], "--column", "N=população", "--journal", tmp_path / "journal")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        where = ("--scheduler", cluster.scheduler_address)
        outcome = cli("fit", outbreak_file, towns[0], *FLAGS, *own, *where, "--json")
        assert cluster.scheduler.n_tasks == len(PEOPLE)
    assert json.loads(outcome.out) == local._record()


def test_an_interrupted_run_resumes(fit_towns, local, jobs_run, tmp_path):
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    journal = tmp_path / "journal"
    with pytest.raises(KeyboardInterrupt):
        fit_towns(journal=journal, progress=interrupt)
    assert jobs_run == list(PEOPLE)[:2]
    with journal.open("a") as file:
        file.write('["cut off in the midd')
    assert fit_towns(journal=journal).to_dataframe().equals(local.to_dataframe())
    assert fit_towns(journal=journal)["baixo"].best == local["baixo"].best
    assert jobs_run == list(PEOPLE)


def test_only_changed_series_are_fitted_again(fit_towns, jobs_run, tmp_path):
    fit_towns(journal=tmp_path / "journal")
    people = {"name": ["Alto", "São Tomé", "Baixo"], "N": [800, 5100, 20000]}
    fit_towns(journal=tmp_path / "journal", values=people, columns=None)
    assert jobs_run == [*PEOPLE, "110002 São Tomé"]


def test_another_file_is_not_taken_for_a_journal(fit_towns, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(fe.InputError, match="is no journal"):
        fit_towns(journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.skipif(os.name == "nt", reason="signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_the_same_command_goes_on_after_a_signal(outbreak_file, sir, tmp_path, stop):
    mean = -np.diff(sir(np.arange(21.0), 1.2, 0.4)[0])
    table = pd.DataFrame(np.random.default_rng(0).poisson(mean, (12, 20)), columns=range(1, 21))
    table.rename(index="town {}".format).to_csv(tmp_path / "cases.csv", index_label="town")
    command = [
        sys.executable,
        "-m",
        "fuzzyepi",
        "fit",
        outbreak_file,
        "cases.csv",
        *FLAGS,
        "--json",
    ]
    options = {"cwd": tmp_path, "env": os.environ | {"FUZZYEPI_THREADS": "2"}, "text": True}

    def finished():
        return sum(path.read_text().count("\n") - 1 for path in tmp_path.glob("*.journal"))

    with subprocess.Popen(command, stderr=subprocess.PIPE, **options) as first:
        while finished() < 2 and first.poll() is None:
            time.sleep(0.01)
        first.send_signal(getattr(signal, stop))
        assert "Traceback" not in first.communicate(timeout=60)[1]  # ends when the workers do
    done = finished()
    second = subprocess.run(command, capture_output=True, check=True, **options)
    assert 2 <= done < 12 and f"Resuming: {done} of 12" in second.stderr
    assert len(json.loads(second.stdout)["series"]) == 12
    assert not list(tmp_path.glob("*.journal"))


def test_failed_series_are_recorded_and_the_rest_go_on(outbreak, counts, jobs_run):
    table = {"day": counts["day"], "none": 0 * counts["day"], "a": counts["onsets"]}
    table |= {"tiny": counts["onsets"], "unlisted": counts["onsets"]}
    people = {"series": ["none", "a", "tiny"], "n": [1000, 1000, 1]}
    with pytest.warns(fe.FuzzyEpiWarning, match="3 of 4 series failed, such as 'none'"):
        fits = outbreak.fit_each(table, "new(I)", values=people, **OPTIONS)
    assert list(fits) == ["a"] and "1 fitted, 0 doubtful, 3 failed" in str(fits)
    for label, reason in {"none": "no cases", "tiny": "initial.S", "unlisted": "no row"}.items():
        with pytest.raises(fe.InputError, match=reason):
            fits[label]
    assert fits.to_dataframe()["status"].tolist() == ["failed", *["fitted"] * 3, *["failed"] * 2]


def test_places_with_several_columns(outbreak, counts, fitted, jobs_run):
    table = pd.concat([pd.DataFrame(counts).assign(city=name) for name in ("Rio", "Belém")])
    fits = outbreak.fit_each(table, {"I": "ill"}, alphas=[1])
    assert list(fits) == ["Rio", "Belém"] and fits["belem"].best == fitted.best


def test_what_is_wrong_for_every_series_is_said_once(fit_towns):
    for options, message in [
        ({"columns": {"M": "nome"}}, "no value 'M'"),
        ({"columns": None}, "--column N=população"),
        ({"values": {"name": ["x"], "populacao": [1]}}, "none of its rows"),
        ({"likelihod": "poisson"}, "did you mean 'likelihood'"),
        ({"executor": 4}, "expected a concurrent.futures executor"),
    ]:
        with pytest.raises(fe.InputError, match=message):
            fit_towns(**options)


def test_a_row_of_values_goes_to_one_series_only():
    names = ["Juiz de Fora", "Bom Jesus", "Bom Jesus", "Serro"]
    series = ["31097 Juiz de Fora", "JUIZ DE FORA", "BOM JESUS", "31095 Serro"]
    found = values_by_series({"town": names, "N": [5, 6, 7, 8]}, None, ["N"], series)
    assert (found["JUIZ DE FORA"], found["31095 Serro"]) == ({"N": 5}, {"N": 8})
    assert "no row" in found["31097 Juiz de Fora"] and "several rows" in found["BOM JESUS"]


def test_a_worker_of_another_release_is_refused(fit_towns, monkeypatch, tmp_path):
    class Client:
        def run(self, *_, **__):
            return {"tcp://127.0.0.1:1": "0.0.1"}

        def get_executor(self, **_):
            raise AssertionError("no work may be sent")

    with pytest.raises(fe.InputError, match=r"127\.0\.0\.1:1 has fuzzyepi 0\.0\.1, but this is"):
        fit_towns(executor=Client())
    monkeypatch.setattr(many, "run_job", lambda job: {"failure": "none", "version": "0.0.1"})
    with ThreadPoolExecutor(1) as late, pytest.raises(fe.InputError, match="a worker has"):
        fit_towns(executor=late, journal=tmp_path / "journal")
    assert "failure" not in (tmp_path / "journal").read_text()
