"""A matplotlib figure as a file fit for a paper."""

import io
import mmap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..plumbing.errors import InputError
from ..plumbing.files import check_replaceable, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("svg", "png", "pdf", "eps")
DPI = 300

_STYLE = {
    "font.family": "STIXGeneral",  # ships with matplotlib, and matches Times
    "mathtext.fontset": "stix",
    "font.size": 10,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "packfarm",
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MARK = "drawn by packfarm"  # each format keeps its creator's name as plain text


def picture_format(path: Path) -> str:
    format = path.suffix.lower().removeprefix(".")
    if format not in PICTURE_FORMATS:
        raise InputError(f"{path}: the name must end in one of .{', .'.join(PICTURE_FORMATS)}")
    return format


def check_picture_path(path: Path, force: bool) -> None:
    """Refuse a name that is no picture's, and without `force` a file that packfarm did not draw."""
    picture_format(path)
    if not force:
        check_replaceable(path, _objection)


def _objection(path: Path) -> str | None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return None if content.find(_MARK.encode()) >= 0 else f"it was not {_MARK}"


def save_figure(path: Path, paint: Callable[["Figure"], None]) -> None:
    """Paint a new figure, whatever the user's matplotlibrc says, and save it by the suffix."""
    from matplotlib import style
    from matplotlib.figure import Figure

    format = picture_format(path)
    data = io.BytesIO()
    with style.context(["default", _STYLE]):
        figure = Figure()
        paint(figure)
        metadata = {"Creator": _MARK, **_UNDATED.get(format, {})}
        figure.savefig(data, format=format, dpi=DPI, metadata=metadata)
    write_whole(path, data.getvalue())
