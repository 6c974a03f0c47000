"""How much a reader takes in. Each limit is far above real use, and is checked before the work."""

from fractions import Fraction

from ..packing.problem import MAX_N
from ..plumbing.errors import InputError

MAX_FILE_BYTES = 64_000_000  # of one file; 10,000 circles at 1,000 digits take half of it
MAX_NPZ_BYTES = 8_000_000  # unpacked; 10,000 circles as doubles take 0.24 MB
MAX_TABLE_BYTES = 20_000_000  # unpacked; Packomania's has about 0.1 MB
MAX_LINES = 50_000  # of a text file or a reference table
MAX_OPENING_LINES = 500  # of titles and comments, above the first row
MAX_VALUES = 200_000  # of a JSON file
MAX_LINE_LENGTH = 20_000  # characters
MAX_EXPONENT = 12  # decimals are below ten to this power
MAX_ARCHIVE_BYTES = 4_000_000_000  # unpacked; Packomania's archive has under a quarter of it
MAX_ARCHIVE_FILES = 50_000
MAX_AUTHOR_LENGTH = 300  # characters; a longer credit is cut

# A value that is too high by more than this share of itself is false, however few its digits.
MOST_ROUNDED = Fraction(1, 200)


def check_points(count: int) -> None:
    if count > MAX_N:
        raise InputError(f"the file is over the limit of {MAX_N:,} points")
