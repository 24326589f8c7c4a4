"""How numba kernels are compiled, cached and announced."""

import functools
import logging
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_helper_modules: set[str] = set()
_kernels: set[Any] = set()


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that only kernels call."""
    _helper_modules.add(function.__module__)
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on first call and keep the result on disk.

    numba caches beside the source, or in the user's cache folder where that is read-only.
    """
    # numba notices changes to the kernel's own file only, so the cache name covers its helpers'.
    function.__qualname__ += f"_{_checksum(function):08x}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no writable folder at all: compile once a process
        compiled = numba.njit(**_OPTIONS, **options)(function)
    _kernels.add(compiled)
    return compiled


# Code that never allocates can do without reference counts, which cost more than a small call.
lean_helper = functools.partial(helper, _nrt=False)
inline_helper = functools.partial(helper, _nrt=False, forceinline=True)
lean_kernel = functools.partial(kernel, _nrt=False)


def _checksum(function: Callable[..., Any]) -> int:
    """A checksum of the sibling modules from which a kernel's module imports, however deeply."""
    package = function.__module__.rpartition(".")[0] + "."
    found, pending = {function.__module__}, [function.__module__]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            name = getattr(value, "__module__", None) or getattr(value, "__name__", None)
            ours = isinstance(name, str) and (name.startswith(package) or name in _helper_modules)
            if ours and name not in found:
                found.add(str(name))
                pending.append(str(name))
    files = (sys.modules[name].__file__ for name in sorted(found))
    return zlib.crc32(b"".join(Path(file).read_bytes() for file in files if file))


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _kernels:
            logging.getLogger("fuzzyepi").info(
                "Compiling for this machine. This takes some seconds, and happens only once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
