"""Quotas, a damaged cache, and numba's own switches."""

import os
import subprocess
import sys

import pytest

from fuzzyepi import machine

KERNEL = """
from fuzzyepi.compiling import kernel
from fuzzyepi.solvers.status import STIFF

@kernel
def answer():
    return STIFF
"""


def python(code, folder, **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", code], **options)


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/a/b", "a/cpu.max": "50000 100000", "a/b/memory.max": "1000000"},
        {
            "proc/self/cgroup": "2:cpu,cpuacct:/x\n1:memory:/x",
            "cpu,cpuacct/cpu.cfs_quota_us": "100000",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
            "cpu,cpuacct/x/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/x/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": "1000000",
        },
    ],
)
def test_a_containers_quotas_are_kept(files, tmp_path, monkeypatch):
    for name, text in files.items():
        path = tmp_path / (name if name.startswith("proc") else f"sys/fs/cgroup/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_quotas", machine._quotas.__wrapped__)
    assert (machine.usable_cores(), machine.usable_memory()) == (1, 1e6)


def test_a_damaged_cache_mends_itself(tmp_path):
    (tmp_path / "mine.py").write_text(KERNEL)
    code = "import mine; print(mine.answer(), len(mine.answer.stats.cache_hits))"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert python(code, tmp_path, **cache).stdout == "1 0\n"
    for ending in ("nbi", "nbc"):
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(b"")
        assert [python(code, tmp_path, **cache).stdout for _ in range(2)] == ["1 0\n", "1 1\n"]


def test_the_cache_covers_modules_that_give_only_constants(tmp_path, monkeypatch):
    from fuzzyepi import compiling
    from fuzzyepi.solvers import dop853, status

    before = compiling._checksum(dop853.__name__)
    (tmp_path / "status.py").write_text("SOLVED = 7")
    monkeypatch.setattr(status, "__file__", str(tmp_path / "status.py"))
    assert compiling._checksum(dop853.__name__) != before


def test_numba_switched_off_is_a_message(tmp_path):
    code = "from fuzzyepi.cli.app import run; raise SystemExit(run(['simulate', 'sir']))"
    done = python(code, tmp_path, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and done.stderr.startswith("error: NUMBA_DISABLE_JIT is set")
