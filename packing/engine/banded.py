"""Cholesky's method for the banded normal equations of the polish.

A matrix is a flat array of rows of length `stride`: entry (j + k, j) stands at j·stride + k for
k up to the bandwidth, and the rest of each row is zero, so that whole vectors can be loaded.
"""

import numpy as np

from ..jit import bare_kernel
from .lanes import WIDTH, load, splat, store, total

# A pivot that cancellation leaves below this share of its diagonal entry freezes its variable.
LOST_PIVOT = 1e-15


@bare_kernel
def factor(matrix: np.ndarray, size: int, band: int, stride: int, inverses: np.ndarray) -> None:
    """Factor in place as L·D·Lᵀ. Below the diagonal stays L·D; `inverses` gets 1/D."""
    for j in range(size):
        row = j * stride
        diagonal = matrix[row]
        for k in range(0, band + 1, WIDTH):
            even, odd = load(matrix, row + k), splat(matrix, 0.0)
            for i in range(max(0, j - band + k), j):
                at = i * stride + j - i
                weight = matrix[np.uint64(at)] * inverses[np.uint64(i)]
                even, odd = odd - load(matrix, at + k) * weight, even  # two chains hide latency
            store(matrix, row + k, even + odd)
        inverses[j] = 1 / matrix[row] if matrix[row] > LOST_PIVOT * diagonal else 0.0


@bare_kernel
def solve(
    matrix: np.ndarray, size: int, band: int, stride: int, inverses: np.ndarray, vector: np.ndarray
) -> None:
    """Solve in place with a factored matrix. `vector` ends in `stride` zeros."""
    for j in range(size):
        weight = vector[j] * inverses[j]
        for k in range(1, band + 1, WIDTH):
            store(vector, j + k, load(vector, j + k) - load(matrix, j * stride + k) * weight)
    for j in range(size - 1, -1, -1):
        known = splat(matrix, 0.0)
        for k in range(1, band + 1, WIDTH):
            known += load(matrix, j * stride + k) * load(vector, j + k)
        vector[j] = (vector[j] - total(known)) * inverses[j]
