"""The sizes whose optimal packings the project has located. records/optima/ has the results."""

SOLVED_SIZES = frozenset({*range(2, 37), 38, 39})
