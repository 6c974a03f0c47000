"""`packfarm backup` and `packfarm restore`."""

import os
from pathlib import Path

import click

from .arguments import json_option
from .display import counted, plain, print_json

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("file", type=_FILE)
@json_option
def backup(file: Path, as_json: bool) -> None:
    """Write the whole database to FILE, a zip. A farm may be running."""
    from ..db.backup import write_backup
    from ..services.database import open_database

    draft = file.with_name(f".{file.name}.{os.getpid()}.part")
    with open_database() as engine, engine.begin() as connection:
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as stream:
                count = write_backup(connection, stream)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(file)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(file)) from None
        finally:
            draft.unlink(missing_ok=True)
    _report("Saved {} to {}", count, file, as_json)


@click.command()
@click.argument("file", type=_FILE)
@json_option
def restore(file: Path, as_json: bool) -> None:
    """Fill an empty farm from a backup. Every record is proven again."""
    from ..db.backup import restore_backup
    from ..services.database import open_database

    with file.open("rb") as stream, open_database() as engine, engine.begin() as connection:
        count = restore_backup(connection, stream)
    _report("Restored {} from {}", count, file, as_json)


def _report(sentence: str, count: int, file: Path, as_json: bool) -> None:
    if as_json:
        print_json({"file": str(file), "records": count})
    else:
        click.echo(sentence.format(counted(count, "record"), plain(file)))
