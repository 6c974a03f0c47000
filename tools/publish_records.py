"""Rewrite records/ from the farm that the environment names.

It takes the CSV file of the values to beat that the farm has loaded, with the column `source`.
"""

import csv
import zipfile
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path
from typing import TextIO

import click
from packfarm.formats.writing import render
from packfarm.packing import Certificate, certify
from packfarm.services.database import read_database
from sqlalchemy import text

FOLDER = Path(__file__).parent.parent / "records"
MOST_BYTES = 6_000_000  # every rewrite of the zip stays in the repository's history
BYTES_A_CIRCLE, BYTES_A_MEMBER = 16, 100  # at most, of a packing and of its line in the zip's index
PLACES = 13  # rounding to them costs m far less than a tie, and `refine` brings the digits back
POINTS = "SELECT x::float8[], y::float8[] FROM records WHERE n = :n"
QUERY = """
    SELECT n, m, m_to_beat, source_n FROM best_known
    WHERE listed AND versus_to_beat = 'above' AND gain_over_to_beat > 1.01e-10 ORDER BY n
"""


def _rounded(sizes: list[int]) -> Iterator[Certificate]:
    with read_database() as connection:
        for n in sizes:
            points = zip(*connection.execute(text(POINTS), {"n": n}).one(), strict=True)
            yield certify([(f"{x:.{PLACES}f}", f"{y:.{PLACES}f}") for x, y in points])


def _write_packings(path: Path, sizes: list[int]) -> dict[int, Decimal]:
    """As many as fit, the smallest first. Gives the m of each."""
    written: dict[int, Decimal] = {}
    with path.open("wb") as file, zipfile.ZipFile(file, "w") as archive:
        for packing in _rounded(sizes):
            needed = BYTES_A_CIRCLE * packing.n + BYTES_A_MEMBER * (len(written) + 2)
            if file.tell() + needed > MOST_BYTES:
                break
            member = render(packing, "json").replace(" ", "")
            archive.writestr(f"csq{packing.n}.json", member, zipfile.ZIP_DEFLATED, 9)
            written[packing.n] = packing.m
    return written


@click.command()
@click.argument("reference", type=click.File(encoding="utf-8"))
def main(reference: TextIO) -> None:
    sources = {int(row["n"]): row["source"] for row in csv.DictReader(reference)}
    with read_database() as connection:
        rows = connection.execute(text(QUERY)).mappings().all()
    written = _write_packings(FOLDER / "packings.zip", [row["n"] for row in rows])
    with (FOLDER / "list.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["n", "m", "gain", "packing", "m_beaten", "source"])
        for row in rows:
            m = written.get(row["n"], Decimal(row["m"]))
            m = m.quantize(Decimal(10) ** -PLACES, ROUND_FLOOR)
            gain = float(m / Decimal(row["m_to_beat"]) - 1)
            beaten = Decimal(row["m_to_beat"]).quantize(Decimal(10) ** -PLACES, ROUND_CEILING)
            is_packed = "yes" if row["n"] in written else "no"
            table.writerow(
                [row["n"], m, f"{gain:.2e}", is_packed, beaten, sources[row["source_n"]]]
            )


if __name__ == "__main__":
    main()
