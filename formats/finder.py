"""Finding the tables in a text file, be they of a packing's circles or of published values."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

from .cells import Row, split_cells
from .limits import MAX_OPENING_LINES
from .numbers import with_fractions
from .text import ContentError


@dataclass
class FoundTable:
    """Rows of data, and the header above them if they have one."""

    header: Row | None = None
    rows: list[Row] = field(default_factory=list)

    @property
    def place(self) -> str:
        return (self.header or self.rows[0]).place

    def with_fractions(self) -> "FoundTable":
        """The same, where columns of numerators and of denominators are one of fractions."""
        headings = self.header.cells if self.header else []
        names = with_fractions(ones := dict.fromkeys(headings, "1"))
        if not self.header or names == ones:
            return self

        def joined(row: Row) -> Row:
            values = with_fractions({name: row.cell(at) for at, name in enumerate(headings)})
            return row._replace(cells=[values.get(name, row.text) for name in names])

        return FoundTable(self.header._replace(cells=list(names)), list(map(joined, self.rows)))


class TableFinder(ABC):
    """Sorts a file's lines into tables. A subclass says what its own rows and headers look like."""

    content: str  # what the rows hold, for a message

    def __init__(self, separator: str) -> None:
        self.separator = separator

    def find(self, lines: Iterable[Row]) -> list[FoundTable]:
        """The tables that have rows. Each header begins another."""
        tables = [table := FoundTable()]
        for position, line in enumerate(lines):
            if not line.is_comment and self.is_data(line, table):
                table.rows.append(line)
            elif header := self.as_header(line, table):
                tables.append(table := FoundTable(header))
            elif position >= MAX_OPENING_LINES and not (table.header or table.rows):
                reason = f"still no {self.content}, after {position} lines of other text"
                raise ContentError(line.place, reason)
            else:
                self.take_other(line, table)
        return [table for table in tables if table.rows]

    def as_header(self, line: Row, table: FoundTable) -> Row | None:
        """The line split into headings, if it is a header. It may have a separator of its own."""
        for separator in dict.fromkeys((self.separator, ",", " ")):
            header = line._replace(cells=split_cells(line.text, separator))
            if self.is_header(header, separator, table):
                return header
        return None

    def is_markdown_prose(self, line: Row) -> bool:
        return self.separator == "|" and "|" not in line.text

    @abstractmethod
    def is_data(self, line: Row, table: FoundTable) -> bool:
        """Whether the line is surely the next row of the table."""

    @abstractmethod
    def is_header(self, line: Row, separator: str, table: FoundTable) -> bool:
        """Whether the line, as split at this separator, is a header that ends the table."""

    @abstractmethod
    def take_other(self, line: Row, table: FoundTable) -> None:
        """Deal with any other line. A damaged row joins the table, so that its fault is named."""


def two_tables(first: str, second: str) -> ContentError:
    """The refusal of a file that has tables at both these places."""
    return ContentError(second, f"the file holds two tables, here and on {first}: keep one of them")
