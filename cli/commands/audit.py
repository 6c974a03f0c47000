"""`packfarm audit`."""

from typing import TYPE_CHECKING

import click

from ...plumbing.errors import PackfarmError
from ..options import json_option
from ..output import brief_sizes, counted, print_json

if TYPE_CHECKING:
    from ...db.audit import AuditedBound


@click.command()
@json_option
def audit(as_json: bool) -> None:
    """Prove every stored record again by a second method, and check every upper bound again.

    A bound whose proof fails is withdrawn, until `prove` mends it.
    """
    from ...db import runs
    from ...db.audit import audit_bounds, faults, withdraw_failed
    from ...services.database import open_database

    with open_database() as engine:
        with engine.connect() as connection:
            records, bounds = faults(connection), audit_bounds(connection)
        try:
            _print(records, bounds, as_json)
        finally:
            with engine.begin() as connection:
                if runs.can_write(connection):
                    withdraw_failed(connection, bounds)


def _print(
    records: list[tuple[int, str | None]], bounds: list["AuditedBound"], as_json: bool
) -> None:
    bad_records = [(n, fault) for n, fault in records if fault]
    bad_bounds = [(bound.n, bound.fault) for bound in bounds if bound.fault]
    failed = bad_records + bad_bounds
    unchecked = [bound.n for bound in bounds if bound.proof_id is None]
    certified = len(bounds) - len(unchecked)
    if as_json:
        listed = [{"n": n, "reason": fault} for n, fault in failed]
        more = {"upper_bounds": certified, "unchecked_bounds": unchecked} if bounds else {}
        print_json({"records": len(records), "failed": listed} | more)
    else:
        for n, fault in failed:
            click.echo(f"n = {n}: {fault}")
        click.echo(
            f"{counted(len(records), 'record')} checked, {len(bad_records) or 'none'} failed"
        )
        if certified:
            click.echo(
                f"{counted(certified, 'upper bound')} checked, {len(bad_bounds) or 'none'} failed"
            )
        if unchecked:
            sizes = brief_sizes(unchecked)
            click.echo(f"The upper bounds of n = {sizes} have no certificate: `prove` makes one")
    if failed:
        raise PackfarmError(f"the audit failed for n = {brief_sizes(sorted(dict(failed)))}")
