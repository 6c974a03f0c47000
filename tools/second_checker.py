"""Check a certificate of an upper bound, independently of packfarm. It needs NumPy and numba."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np
from second.coverage import check_coverage
from second.exact import check_exact_form
from second.form import Invalid, Theorem, json_object, lemmas_by_piece, lines_of
from second.lemmas import Replayer
from second.listed import capture_boxes, listed_packings


def check(path: Path, threads: int = 1) -> str:
    """Say what the certificate proves, or raise `Invalid`."""
    lines = lines_of(path)
    theorem = Theorem(head := json_object(next(lines, "")))
    packings = listed_packings(lines, theorem)
    if theorem.exact:
        check_exact_form(json_object(next(lines, "")), theorem, packings)
    replayer, pieces = Replayer(theorem, capture_boxes(packings)), lemmas_by_piece(lines, theorem)
    tile_sets: list[np.ndarray] = []
    with ThreadPoolExecutor(threads) as pool:
        while some := list(islice(pieces, 4 * threads)):
            tile_sets += pool.map(replayer.tile_sets, some)
        check_coverage(np.concatenate(tile_sets), theorem, pool.map)
    count = f"{'exactly' if theorem.exact else 'at most'} {len(packings)}"
    return (
        f"Valid: {sum(map(len, tile_sets))} lemmas hold, and cover every choice. "
        f"No packing of {theorem.n} points has an m of {head['upper']} or more."
        + f" Optimal packings, symmetries and rattlers aside: {count}."
        * bool(packings)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE")
    path = parser.parse_args().file
    try:
        print(check(path, os.cpu_count() or 1))
    except OSError as error:
        print(f"Cannot read {path}: {error.strerror}", file=sys.stderr)
        return 2
    except Invalid as error:
        print(f"Invalid: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
