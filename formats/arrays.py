"""Packing files to numpy arrays and back: the public `read` and `write`."""

import io
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..packing.proof.certificate import Certificate, certify
from ..plumbing.errors import InputError, PackfarmError
from ..plumbing.files import write_whole
from .reading import Reading, read_file
from .writing import save


def read(path: str | PathLike[str], exact: bool = False, read_as: str | None = None) -> np.ndarray:
    """A file's packing as points in the unit square, shape (n, 2).

    They are floats, or with `exact`, Decimals that keep every digit. Raises InputError if the
    file is no packing, or if what it claims of itself is false. `read_as` says what an ambiguous
    file means, as the option `--read-as` does.
    """
    points = true_reading(path, read_as).certificate.points
    return np.array(points, dtype=object if exact else np.float64)


def true_reading(path: str | PathLike[str], read_as: str | None) -> Reading:
    """To a program, a file with a false claim is bad input like any other."""
    reading = read_file(path, read_as)
    try:
        reading.check_claim()
    except PackfarmError as error:
        raise InputError(str(error)) from None
    return reading


def write(
    path: str | PathLike[str], points: ArrayLike | Certificate, author: str | None = None
) -> None:
    """Prove points in the unit square, and save them as .json, .txt, .csv, .pck or .npy."""
    proved = points if isinstance(points, Certificate) else certify(points)  # type: ignore[arg-type]
    if Path(path).suffix.lower() == ".npy":
        data = io.BytesIO()
        np.save(data, proved.array())
        write_whole(Path(path), data.getvalue())
    else:
        save(path, proved, author)
