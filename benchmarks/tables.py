"""Large tables: a long one beside `pandas.read_csv`, and a list of patients to count."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, best_seconds, peak_megabytes, seconds, show

import fuzzyepi as fe

TOWNS, DAYS = 2000, 1000
PATIENTS, FIELDS, BATCH = 5_000_000, 100, 100_000
HEADERS = ("date,city,cases", "date,code,city,cases,deaths,incidence", "day,code,cases")
IMPORTS = "import pandas, fuzzyepi; fuzzyepi.read_cases\n"


def long_table() -> pd.DataFrame:
    rng, days = np.random.default_rng(0), np.tile(np.arange(DAYS), TOWNS)
    cases = rng.poisson(np.repeat(rng.lognormal(3, 1.5, TOWNS), DAYS))
    return pd.DataFrame(
        {
            "date": pd.date_range("2020-03-01", periods=DAYS).strftime("%Y-%m-%d")[days],
            "day": days,
            "code": np.repeat(3_100_000 + np.arange(TOWNS), DAYS),
            "city": np.repeat([f"São Tomé {n}" for n in range(TOWNS)], DAYS),
            "cases": cases,
            "deaths": rng.binomial(cases, 0.02),
            "incidence": rng.gamma(20, 2, len(days)).round(5),
        }
    )


def reading(path: Path, table: pd.DataFrame) -> Row:
    table.to_csv(path, index=False)
    found = fe.read_cases(path)
    right = found.select("cases").values.ravel().tolist() == table["cases"].tolist()
    ours, theirs = (best_seconds(lambda r=r: r(path), 3) for r in (fe.read_cases, pd.read_csv))
    idle = peak_megabytes(IMPORTS)
    own, peer = (
        peak_megabytes(f"{IMPORTS}{reader}({str(path)!r})")
        for reader in ("fuzzyepi.read_cases", "pandas.read_csv")
    )
    added = (own - idle) / (peer - idle)
    return Row(
        f"A long table of {len(table):,} rows: {','.join(table)}",
        f"{ours:.2f} s, {ours / theirs:.1f} times pandas; "
        f"{own:.0f} MB, {own / peer:.1f} ({added:.1f}) times",
        "at most 3 times in both",
        right and max(ours / theirs, own / peer, added) <= 3,
    )


def write_patients(path: Path) -> int:
    """A list like SINAN's, in Windows-1252, and the number of its confirmed cases."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2023-01-01", periods=730).strftime("%d/%m/%Y").to_numpy()
    names = ["NU_NOTIFIC", "DT_SIN_PRI", "NU_IDADE_N", "CS_SEXO", "MUNICIPIO", "CLASSI_FIN"]
    others = [";".join(row) for row in rng.choice(["1", "2", "9", ""], (1000, FIELDS - len(names)))]
    confirmed = 0
    with open(path, "w", encoding="cp1252") as file:
        file.write(";".join([*names, *(f"CAMPO_{n}" for n in range(len(names), FIELDS))]) + "\n")
        for first in range(0, PATIENTS, BATCH):
            classes = rng.choice([5, 10], BATCH)
            confirmed += int(np.sum(classes == 10))
            cells = rng.choice(days, BATCH), rng.integers(4000, 4090, BATCH), classes
            file.writelines(
                f"{n};{day};{age};{'FM'[n % 2]};São Tomé {n % 5570};{kind};{others[n % 1000]}\n"
                for n, (day, age, kind) in enumerate(zip(*cells, strict=True), first)
            )
    return confirmed


def counting(path: Path) -> Row:
    confirmed, peak = write_patients(path), []
    code = (
        f"{IMPORTS}cases = fuzzyepi.read_cases({str(path)!r}, count='DT_SIN_PRI', per='week', "
        f"where={{'CLASSI_FIN': 10}})\nassert cases.values.sum() == {confirmed}"
    )
    taken = seconds(lambda: peak.append(peak_megabytes(code)))
    return Row(
        f"Counting {PATIENTS:,} patients with {FIELDS} columns, {path.stat().st_size / 1e9:.1f} GB",
        f"{peak[0]:.0f} MB, {taken:.0f} s",
        "under 1 GB",
        peak[0] < 1000,
    )


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        table = long_table()
        return [*(reading(path, table[header.split(",")]) for header in HEADERS), counting(path)]


if __name__ == "__main__":
    show(measure())
