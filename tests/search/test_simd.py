"""Each vector intrinsic against plain NumPy."""

import numba
import numpy as np
import pytest
from packfarm.search.kernels import simd
from packfarm.search.kernels.simd import NARROW, WIDTH, load, store

each_precision = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def numbers(count, dtype=np.float64, seed=0):
    """Distinct small whole numbers, so that sums and products are exact in any order."""
    return (np.random.default_rng(seed).permutation(count) + 1).astype(dtype)


@numba.njit
def lane_by_lane(a, b, out):
    x, y = load(a, 3), load(b, 0)
    results = (x + y, x - 2, 3 * y, x / y, max(x, y), min(x, 9), simd.root(x), simd.splat(a, 7))
    for row, result in enumerate(results):
        store(out, row * WIDTH, result)
    store(out, 8 * WIDTH, simd.where(x < y, x, -1.0))
    store(out, 9 * WIDTH, simd.where(x <= 9, x, y))
    store(out, 10 * WIDTH, simd.where(x > 9, x, y))
    store(out, 11 * WIDTH, simd.replace_lane(x, 5, -4.0))


@each_precision
def test_arithmetic_works_lane_by_lane_and_stores_in_the_arrays_precision(dtype):
    a, y, out = numbers(WIDTH + 3, dtype), numbers(WIDTH, dtype, 1), np.zeros((12, WIDTH))
    lane_by_lane(a, y, out.ravel())
    x = a[3:]
    expected = [x + y, x - 2, 3 * y, x / y, np.maximum(x, y), np.minimum(x, 9), np.sqrt(x)]
    expected += [np.full(WIDTH, 7), np.where(x < y, x, -1), np.where(x <= 9, x, y)]
    expected += [np.where(x > 9, x, y), np.where(np.arange(WIDTH) == 5, -4, x)]
    assert np.array_equal(out, expected)


@numba.njit
def reductions(a):
    x = load(a, 0)
    return simd.total(x), simd.largest(x), simd.least(x), simd.total((x, x * x))


@each_precision
def test_reductions_cover_every_lane(dtype):
    for shift in range(WIDTH):
        x = np.roll(numbers(WIDTH, dtype), shift)
        assert reductions(x) == (x.sum(), x.max(), x.min(), (x.sum(), x @ x))


@numba.njit
def look_for(a, value):
    mask = load(a, 0) == value
    return simd.any_lane(mask), simd.first_lane(mask)


def test_a_mask_gives_its_first_true_lane_or_the_width():
    a = numbers(WIDTH, np.uint32) // 2
    for value in np.unique(a):
        assert look_for(a, value) == (True, np.argmax(a == value))
    assert look_for(a, 999) == (False, WIDTH)


@numba.njit
def gather_and_add(rows, starts, out):
    for k, column in enumerate(simd.gather(rows, starts, 2)):
        store(out, k * NARROW, column)
    simd.add_row(rows, 4, (1.0, 2.0, 3.0, 4.0))


def test_gather_transposes_rows_and_add_row_changes_only_its_own():
    rows, out = numbers(80).reshape(20, 4), np.zeros((4, NARROW))
    picked, expected = numbers(19, np.uint32)[: NARROW + 2], rows.copy()
    gather_and_add(rows.ravel(), 4 * picked, out.ravel())
    assert np.array_equal(out, expected[picked[2:]].T)
    expected[1] += (1, 2, 3, 4)
    assert np.array_equal(rows, expected)


@numba.njit
def products(matrix, weights, vector, out):
    x, three = load(vector, 0), simd.splats(weights, 3)
    store(out, 0, simd.combine(three, matrix, WIDTH, x))
    for row, result in enumerate(simd.add_products(three, matrix, WIDTH, x)):
        store(out, (row + 1) * WIDTH, result)


def test_tuples_of_vectors_multiply_with_the_rows_of_a_matrix():
    matrix, weights = numbers(4 * WIDTH, np.float32).reshape(4, WIDTH), numbers(3, np.float32)
    vector, out = numbers(WIDTH, np.float32), np.zeros((4, WIDTH))
    products(matrix.ravel(), weights, vector, out.ravel())
    assert np.array_equal(out[0], vector + weights @ matrix[1:])
    assert np.array_equal(out[1:], weights[:, None] + matrix[1:] * vector)


@each_precision
def test_an_aligned_array_starts_on_a_cache_line(dtype):
    arrays = [simd.aligned(size, dtype, 2) for size in range(1, 40)]
    assert all(array.ctypes.data % 64 == 0 for array in arrays)
    assert [array.sum() for array in arrays] == list(range(2, 80, 2))
