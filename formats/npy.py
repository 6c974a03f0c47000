"""numpy's files: an .npy with a row for each circle, or an .npz with the keys of JSON."""

import io
import warnings
from tokenize import TokenError
from typing import Any

import numpy as np

from ..plumbing.errors import InputError
from .cells import FLAT_ADVICE
from .documents import read_document
from .labels import Hints, likely_meaning
from .limits import check_points
from .listing import Listing
from .numbers import with_fractions
from .sources import ZIP, npz_members
from .text import quoted

_UNNAMED = {"arr_0": "centres", "arr_1": "radii"}  # of np.savez(file, centres, radii)
_MOST_COLUMNS = 4  # index, x, y and radius

# A solver's other arrays are read for the claims that they may be, but large ones only at first.
_FIRST_ARRAYS = 8
_SMALL_ARRAY_BYTES = 1000

_DAMAGE = (ValueError, TypeError, EOFError, SyntaxError, TokenError, MemoryError, OverflowError)


def parse_numpy(data: bytes, hints: Hints) -> Listing:
    if not data.startswith(ZIP):
        rows = _as_text(data)
        if not (isinstance(rows, list) and (hints.flat or isinstance(rows[0], list))):
            raise InputError(f"the array has shape {np.shape(rows)}, not (n, 2){FLAT_ADVICE}")
        return read_document(rows, hints)
    arrays: dict[str, Any] = {}
    for name, content in npz_members(data):
        key = _UNNAMED.get(name, name)
        matters = likely_meaning(key) or hints.told(key)
        try:
            if matters or len(arrays) < _FIRST_ARRAYS or len(content) < _SMALL_ARRAY_BYTES:
                arrays[key] = _as_text(content)
        except InputError as error:
            if matters:
                raise InputError(f"{quoted(name)}: {error}") from None
    return read_document(arrays.popitem()[1] if len(arrays) == 1 else with_fractions(arrays), hints)


def _as_text(data: bytes) -> Any:
    """An array's values as text, in nested lists, with a row for each circle."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            array = np.load(file := io.BytesIO(data), allow_pickle=False)
        if file.read(1) or not isinstance(array, np.ndarray):
            raise ValueError
    except (*_DAMAGE, RecursionError) as error:
        if "Object arrays" in str(error):
            raise InputError("the array holds objects, not real numbers") from None
        raise InputError("the array is damaged, or the count disagrees with its header") from None
    if array.dtype.kind not in "fiuUb" or not array.itemsize:
        raise InputError(f"the array holds {array.dtype.name}, not real numbers")
    array = array.squeeze()
    if array.ndim > 2 or not array.size or (array.ndim == 2 and min(array.shape) > _MOST_COLUMNS):
        raise InputError(f"the array has shape {array.shape}; expected (n, 2)")
    check_points(max(array.shape) if array.ndim == 2 else array.size // _MOST_COLUMNS)
    if (
        array.dtype.kind == "U"
        and np.frombuffer(array.tobytes(), f"{array.dtype.str[0]}u4").max() > 0x10FFFF
    ):
        raise InputError("the text of this array is damaged")
    is_on_its_side = array.ndim == 2 and array.shape[1] > max(len(array), 3)
    return (array.T if is_on_its_side else array).astype(str).tolist()
