"""Working through several packings, where one that fails must not stop the others."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, TypeVar

import click

from ..packing.errors import InputError, PackfarmError

if TYPE_CHECKING:
    from ..packing.formats.reading import Reading

Item = TypeVar("Item")


def for_each(items: Iterable[Item], work: Callable[[Item], None]) -> None:
    """Report each failure as it comes. At the end, a failed check outranks bad input."""
    codes = set()
    for item in items:
        try:
            work(item)
        except PackfarmError as error:
            click.echo(f"packfarm: {error}", err=True)
            codes.add(error.exit_code)
    if codes:
        raise click.exceptions.Exit(min(codes))


def vetted(reading: "Reading | InputError") -> "Reading":
    """The reading, unless the file is unreadable or its claim false. Says what was assumed."""
    if isinstance(reading, InputError):
        raise reading
    reading.check_claim()
    if reading.note:
        click.echo(f"packfarm: {reading.name}: {reading.note}", err=True)
    return reading
