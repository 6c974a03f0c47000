"""The record pages, pictures and downloads, for the server and the static site alike."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from sqlalchemy import Connection

from ..db import published, records, reference, reports
from ..formats.writing import FORMATS, render_each
from ..packing.analysis.radicals import closed_form, spell
from ..pictures.curves import CURVE_COLUMNS, TABLE_NAMES
from ..pictures.scene import COLOURINGS
from ..scheduler.plan import spell_sizes
from ..workflows.crediting import author_in_file
from .charts import density_chart, gain_chart
from .paging import Paging
from .pictures import RecordPictures
from .wording import FILTERS

STATIC = Path(__file__).with_name("static")

CONTENT_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'"
)

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(FILTERS)


def stamp(m: Decimal) -> str:
    """Changes with the record, so that a browser may keep the picture whose address holds it."""
    return f"{zlib.crc32(str(m).encode()):08x}"


class Content:
    """Renders the pages. Links are relative, so they work from a folder and under any prefix."""

    def __init__(self, live: bool, sizes: Sequence[int] = ()) -> None:
        """A static site must know its `sizes`, since it cannot answer for a missing one."""
        self.live = live
        self._held = spell_sizes(sizes)

    def page(self, template: str, root: str = "./", **values: Any) -> str:
        """`root` leads from the page's address to the top of the site."""

        def link(page: str, number: int = 1, sort: str = "n") -> str:
            if self.live:
                query = {"sort": sort} if sort != "n" else {}
                query |= {"page": str(number)} if number > 1 else {}
                return root + page + "?" * bool(query) + urlencode(query)
            return root + file_name(page, number)

        return _TEMPLATES.get_template(f"{template}.html").render(
            values,
            held_sizes=self._held,
            root=root,
            link=link,
            live=self.live,
            stamp=stamp,
            policy=CONTENT_POLICY,
        )

    def listing(self, connection: Connection, name: str, number: int = 1, sort: str = "n") -> str:
        """A page of the table of records or of the gallery. Past the end, it is the last one."""
        paging = Paging(name, records.held_sizes(connection), sort=sort)
        paging = replace(paging, number=min(number, paging.count))
        rows = reports.page_of_records(connection, paging.order, paging.length, paging.number)
        tables = reference.tables(connection)
        shown = {"rows": rows, "paging": paging, "tables": tables, "now": reports.now(connection)}
        return self.page(name if rows else "empty", "./", **shown)

    def density(self, connection: Connection) -> str:
        if not (rows := reports.best_known(connection, columns=CURVE_COLUMNS)):
            return self.page("empty")
        density = {row["n"]: float(row["density"]) for row in rows}
        compared = {"paper": [row for row in rows if row["versus_paper"]], "to_beat": rows}
        gains = {
            name: gain_chart(compared[table], table)
            for table, name in TABLE_NAMES.items()
            if any(row[f"versus_{table}"] for row in rows)
        }
        return self.page("density", density=density, chart=density_chart(density), gains=gains)

    def record(self, pictures: RecordPictures) -> str:
        connection, n, row = pictures.connection, pictures.n, pictures.row
        polynomial = row["polynomial"]
        return self.page(
            "record",
            "../",
            r=row,
            history=reports.history(connection, n)[::-1],
            formats=FORMATS,
            colourings=COLOURINGS,
            colouring=pictures.colouring,
            scene=pictures.scene,
            replaced=pictures.replaced and reports.replaced(connection, n),
            replaced_scene=pictures.replaced,
            beside=pictures.beside,
            optima=[pictures.optimum_scene(k) for k in range(1, (row["optima"] or 0) + 1)],
            source=row["published_id"] is not None and published.source_of(connection, n),
            polynomial=polynomial and spell(polynomial),
            closed_form=polynomial and closed_form(polynomial, row["m"]),
        )


def file_name(page: str, number: int = 1) -> str:
    """Where the static site keeps a page. It begins with the table of records."""
    if number > 1:
        return f"{page}-{number}.html"
    return f"{'index' if page in ('', 'records') else page}.html"


def downloads(pictures: RecordPictures, formats: Sequence[str] = FORMATS) -> dict[str, str]:
    """The record's file in each of these formats."""
    author = author_in_file(pictures.connection, pictures.n)
    return render_each(pictures.certificate, formats, author)
