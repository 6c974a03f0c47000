"""Compiling with numba, cached where a change to a callee cannot leave the cache stale."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

from .kernel_cache import HealingCache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
# By folder: the files outside it whose kernels its own kernels call.
_CALLED = {
    "search": ["search/kernels/*.py"],
    "methods": ["search/kernels/*.py"],
    "branch_and_bound": [
        "search/kernels/simd.py",
        *(f"bounds/checker/{name}.py" for name in ("compiling", "lanes", "regions")),
    ],
}
_RELAXED = {"contract", "reassoc", "nsz", "arcp"}  # not all of fastmath: NaN and infinity count


@cache
def _cache_folder(source_folder: Path) -> str:
    """Numba checks only a kernel's own file, so the name hashes every file that it may call."""
    digest = hashlib.sha256()
    called = (path for name in _CALLED.get(source_folder.name, ()) for path in _ROOT.glob(name))
    for path in sorted({*source_folder.glob("*.py"), *called, Path(__file__)}):
        digest.update(path.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("packfarm"))
    folder = root / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""  # nowhere to write: compile on every start
    return str(folder)


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        compiled = numba.njit(error_model="numpy", nogil=True, **options)(function)
        if folder:
            with suppress(OSError, RuntimeError):  # numba finds no place that it can write to
                compiled._cache = HealingCache(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _record_type(fields: np.dtype) -> np.dtype:
    """Numba knows a record by the identity of its type, so each is made once."""
    return np.dtype((np.record, fields))


def new_record(fields: np.dtype) -> Any:
    """Named numbers, all zero, which kernels and Python can both change in place."""
    return np.zeros(1, _record_type(fields))[0]


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic. A kernel may call those of its own folder, and _CALLED."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """Compile with leave to fuse and reorder arithmetic, and without reference counting.

    A kernel that allocates does not compile this way.
    """
    return _compile(function, fastmath=_RELAXED, _nrt=False)


def bare_inline(function: Function) -> Function:
    """A `bare_kernel` that becomes part of its callers, and is for them alone."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        Function,
        numba.njit(error_model="numpy", fastmath=_RELAXED, _nrt=False, **options)(function),
    )
