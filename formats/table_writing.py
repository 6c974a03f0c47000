"""Writing a table as CSV, Markdown or LaTeX, in which text stays text.

tabulate does worse: it leaves a `|` in a cell of Markdown unescaped, escapes the heading `$m_n$`,
and takes twice as long for 10,000 rows.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ..plumbing.text import printable

Cell = str | int | float | Decimal | None

_NUMERAL = re.compile(r"[+-]?\d+(\.\d+)?(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$]")
_LATEX = str.maketrans(
    {
        **{c: f"\\{c}" for c in "&%$#_{}"},
        **{"[": "{[}", "*": "{*}"},  # either would join the \\ of the row above
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_LATEX_HEADINGS = {"n": "$n$", "m": "$m_n$", "radius": "$r_n$", "density": "$d_n$"}
_LATEX_HEADINGS |= {"exact_m": "exact $m_n$", "exact_radius": "exact $r_n$"}


class Formula(str):
    """A cell of LaTeX's mathematics that packfarm wrote, and so is not escaped."""


def render_table(headings: Sequence[str], rows: Iterable[Sequence[Cell]], format: str) -> str:
    """The table's text. Decimals keep all their digits, so round them first."""
    cells = [[_text(cell) for cell in row] for row in rows]
    return {"csv": _csv, "markdown": _markdown, "latex": _latex}[format](headings, cells)


def inert(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMERAL.fullmatch(text)
    return f"'{text}" if is_formula else text


def _text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return format(cell, "f")
    if isinstance(cell, Formula):
        return cell
    return "" if cell is None else printable(str(cell))


def _numeric_columns(count: int, rows: list[list[str]]) -> list[bool]:
    return [all(not row[i] or _NUMERAL.fullmatch(row[i]) for row in rows) for i in range(count)]


def _csv(headings: Sequence[str], rows: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in (headings, *rows))
    return text.getvalue()


def _markdown(headings: Sequence[str], rows: list[list[str]]) -> str:
    lines = [[_MARKDOWN.sub(r"\\\g<0>", cell) for cell in row] for row in (headings, *rows)]
    lines.insert(
        1, ["--:" if numeric else ":--" for numeric in _numeric_columns(len(headings), rows)]
    )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex_cell(cell: str) -> str:
    is_formula = isinstance(cell, Formula) or (_NUMERAL.fullmatch(cell) and "e" not in cell)
    return f"${cell}$" if is_formula else cell.translate(_LATEX)


def _latex(headings: Sequence[str], rows: list[list[str]]) -> str:
    """A longtable, since 199 rows do not fit on a page."""
    columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(len(headings), rows))
    head = " & ".join(_LATEX_HEADINGS.get(name) or name.translate(_LATEX) for name in headings)
    body = (" & ".join(map(_latex_cell, row)) for row in rows)
    lines = [
        r"% needs \usepackage{longtable}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\hline {head} \\ \hline \endhead",
        r"\hline \endfoot",
        *(rf"{line} \\" for line in body),
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"
