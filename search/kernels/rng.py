"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood) over an explicit state."""

import numpy as np

from ...plumbing.jit import bare_inline


def new_rng(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@bare_inline
def _bits(state: np.ndarray) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@bare_inline
def uniform(state: np.ndarray) -> float:
    """In [0, 1)."""
    return float(np.int64(_bits(state) >> np.uint64(11))) * 2.0**-53


@bare_inline
def between(state: np.ndarray, limits: tuple[float, float]) -> float:
    return limits[0] + (limits[1] - limits[0]) * uniform(state)


@bare_inline
def below(state: np.ndarray, count: int) -> int:
    return int(uniform(state) * count)


@bare_inline
def jitter(state: np.ndarray) -> float:
    """Nearly normal, with mean 0 and variance 1: the sum of three uniform numbers."""
    bits = np.int64(_bits(state) >> np.uint64(1))
    mask = (1 << 21) - 1
    return float((bits & mask) + ((bits >> 21) & mask) + (bits >> 42)) * 2.0**-20 - 3.0
