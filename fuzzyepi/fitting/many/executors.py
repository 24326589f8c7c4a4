"""Where many fits run: this process, the local cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import pkgutil
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from typing import Any

import fuzzyepi
from fuzzyepi.errors import ComputationError, InputError, quoted
from fuzzyepi.threads import set_threads

_CONNECT_SECONDS = 10


@contextmanager
def local_cores(workers: int) -> Iterator[Executor | None]:
    """A pool of processes, or `None` if one process is all there is to use."""
    if workers < 2:
        yield None
        return
    pool = ProcessPoolExecutor(min(workers, 61) if os.name == "nt" else workers, None, _prepare)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare() -> None:
    set_threads(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which saves the work
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The Dask cluster whose scheduler is at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs Dask: in the folder of fuzzyepi, run pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}; give the address that `dask "
            "scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("fuzzyepi").info("The cluster has no workers yet; waiting for some.")
        yield executor_of(client)


def executor_of(client: Any) -> Executor:
    """A Dask client's executor, once its present workers are known to run this release."""
    versions = client.run(pkgutil.resolve_name, "fuzzyepi:__version__", on_error="return")
    for address, version in versions.items():
        check_version(f"the worker at {address}", version)
    return client.get_executor(pure=False)


def check_version(worker: str, version: object) -> None:
    """Another release may read the same job differently, and give other numbers."""
    if version != fuzzyepi.__version__:
        found = (
            f"fuzzyepi {version}" if isinstance(version, str) else "no fuzzyepi, or an older one"
        )
        raise InputError(
            f"{worker} has {found}, but this is fuzzyepi {fuzzyepi.__version__}; install the same "
            "release on every worker"
        )


def run_all(
    executor: Executor | None,
    work: Callable[[Any], Any],
    jobs: Mapping[str, Any],
    finish: Callable[[str, Any], None],
) -> None:
    """Call `finish(name, result)` as each job ends, with the exception if its worker was lost.

    Whatever has ended by the time of an interruption is still handed over.
    """
    if executor is None:
        for name, job in jobs.items():
            try:
                outcome = work(job)
            except Exception as error:  # as a pool would report it
                outcome = error
            finish(name, outcome)
        return
    waiting: dict[Future[Any], str] = {}
    try:
        for name, job in jobs.items():
            waiting[executor.submit(work, job)] = name
        for future in as_completed(waiting):
            if isinstance(fault := future.exception(), BrokenExecutor | CancelledError):
                raise fault
            finish(waiting.pop(future), fault or future.result())
    except (BrokenExecutor, CancelledError):
        raise ComputationError(
            "the workers stopped, perhaps for lack of memory; run again to go on from the journal. "
            'On Windows and macOS, a script must call fit_each under `if __name__ == "__main__":`'
        ) from None
    finally:
        for future in waiting:
            future.cancel()
        for future, name in waiting.items():
            # Local jobs that are under way are worth the moment that they still need.
            ours = isinstance(executor, ProcessPoolExecutor) and not future.cancelled()
            if (ours or (future.done() and not future.cancelled())) and not future.exception():
                finish(name, future.result())
