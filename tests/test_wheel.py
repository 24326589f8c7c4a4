import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_runs_the_main_job_where_nothing_can_be_cached(tmp_path):
    wheel = next(WheelBuilder(str(Path(__file__).parents[1])).build(directory=str(tmp_path)))
    site, blocked = tmp_path / "site", tmp_path / "blocked"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # A file in the way stops even an administrator, whom permissions would not.
    for path in (blocked, site / "fuzzyepi" / "solvers" / "__pycache__"):
        path.touch()
    variables = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    variables |= {"PYTHONPATH": str(site), "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    code = (
        "import fuzzyepi as fe, fuzzyepi.cli.app as app; print(fe.__file__); fe.load_rules('si'); "
        "app.run(['envelope', 'malaria', '--alphas', '0', '--csv', 'a.csv'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=variables, capture_output=True, check=True
    )
    assert done.stdout.decode().startswith(str(site))
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "0,S,0,90,114.1"
    assert done.stderr.count(b"Compiling for this machine") == 1
