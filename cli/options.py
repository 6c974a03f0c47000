"""The argument types and options that several commands share.

A parser is passed to click as `type=`. Its InputError becomes a usage error.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import click
from click.decorators import FC

from ..packing.sizes import parse_size as parse_size
from ..packing.sizes import parse_sizes as parse_sizes
from ..plumbing.errors import InputError
from ..worker.keys import MAX_PROCESSES

_AMOUNT = r"(\d{1,9}(?:\.\d+)?)"
_TIME = re.compile(f"(?:{_AMOUNT}d)?(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?", re.ASCII)
_UNIT_SECONDS = (86_400, 3_600, 60, 1)


def parse_time(text: str) -> float:
    """`45s`, `10m`, `1h30m` or `forever`, as seconds."""
    if text.strip().lower() == "forever":
        return math.inf
    time = _TIME.fullmatch(text.strip().lower())
    amounts = time.groups("0") if time else ()
    seconds = sum(float(a) * unit for a, unit in zip(amounts, _UNIT_SECONDS, strict=False))
    if not seconds:
        raise InputError(f"{text!r} is not a time: write it like 45s, 10m, 8h, 1h30m or forever")
    return seconds


def for_option(help: str, default: str | None = None) -> Callable[[FC], FC]:
    """`--for T`, which the command gets as `seconds`."""
    return click.option(
        "--for", "seconds", type=parse_time, default=default, metavar="T", help=help
    )


def workers_option(least: int = 0) -> Callable[[FC], FC]:
    """`--workers K`. The command gets None for all cores."""
    none = "" if least else "; 0 for none"
    return click.option(
        "--workers",
        type=click.IntRange(least, MAX_PROCESSES),
        metavar="K",
        help=f"Worker processes on this machine (default: one for each usable core{none}).",
    )


def out_option(
    metavar: Literal["FILE", "DIR", "F"], help: str, **settings: Any
) -> Callable[[FC], FC]:
    """`--out`, which the command gets as a Path. F is a file or a folder."""
    path = click.Path(file_okay=metavar != "DIR", dir_okay=metavar != "FILE", path_type=Path)
    return click.option("--out", type=path, metavar=metavar, help=help, **settings)


sizes_argument = click.argument("sizes", metavar="[RANGE]", type=parse_sizes, required=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
seed_option = click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    metavar="S",
    help="Seed of the random starts (default: a new one).",
)
limit_option = for_option(
    "Stop after this long, with the best packing so far (default: no limit).", "forever"
)
listen_option = click.option(
    "--listen", metavar="HOST[:PORT]", help="Open the broker to other machines on this address."
)
picture_option = out_option("F", "The picture to write: .svg, .png, .pdf or .eps.", required=True)
force_option = click.option(
    "--force", is_flag=True, help="Replace even a file that packfarm could not write again."
)
