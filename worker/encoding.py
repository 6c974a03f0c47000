"""Arrays as text in messages: little-endian numbers, in base 64."""

import base64
import zlib

import numpy as np
from numpy.typing import NDArray

from ..packing.problem import Points


def encode_points(points: Points) -> str:
    return base64.b64encode(np.ascontiguousarray(points, dtype="<f8").tobytes()).decode()


def decode_points(text: str) -> Points:
    return np.frombuffer(base64.b64decode(text), dtype="<f8").reshape(-1, 2).astype(np.float64)


def encode_tile_sets(tile_sets: NDArray[np.int64]) -> str:
    """Their order is lost. The steps between sorted sets deflate to a third, byte by byte."""
    steps = np.diff(np.sort(tile_sets), prepend=0).astype("<i8")
    by_place = steps.view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(by_place.tobytes(), level=1)).decode()


def decode_tile_sets(text: str) -> NDArray[np.int64]:
    by_place = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(8, -1)
    return np.cumsum(np.frombuffer(by_place.T.tobytes(), "<i8"))
