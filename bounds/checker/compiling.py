"""Compiling the checker's loops."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import get_host_cpu_features

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba names a function's cache after it, and looks only at its own file. This ending keeps apart
# the machines that share a folder, and the versions of the files that the others call.
_CALLED = (Path(__file__).with_name(name).read_bytes() for name in ("lanes.py", "regions.py"))
_ORIGIN = b"".join([get_host_cpu_features().encode(), *_CALLED])
_ENDING = hashlib.sha256(_ORIGIN).hexdigest()[:12]


def compiled(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_ENDING}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # there is nowhere to keep a cache
        return cast(Function, numba.njit(nogil=True, **options)(function))


def inner(function: Function) -> Function:
    """For a function that allocates nothing, and that only compiled ones call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **options)(function))
