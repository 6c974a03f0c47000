"""How many decimals a refined packing has. Importing this loads nothing heavy."""

RECORD_DIGITS = 40  # of every refined record; a gain beyond them is no gain
MAX_DIGITS = 1_000
GUARD_DIGITS = 10  # written after those asked for, so that rounding stays far below them
