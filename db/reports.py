"""What the commands show, as plain rows."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, text

from .workers import UNREAD

Report = dict[str, Any]


def _rows(connection: Connection, query: str, **values: Any) -> list[Report]:
    return [dict(row) for row in connection.execute(text(query), values).mappings()]


def best_known(connection: Connection, sizes: Sequence[int] | None = None) -> list[Report]:
    query = "SELECT * FROM best_known WHERE :all OR n = ANY (:sizes) ORDER BY n"
    return _rows(connection, query, all=sizes is None, sizes=list(sizes or ()))


def history(connection: Connection, n: int) -> list[Report]:
    return _rows(connection, "SELECT * FROM record_history WHERE n = :n ORDER BY id", n=n)


def run(connection: Connection, run_id: int | None = None) -> Report | None:
    """The run with this id, or the latest."""
    query = "SELECT * FROM farm_progress WHERE run_id = coalesce(:id, (SELECT max(id) FROM runs))"
    return next(iter(_rows(connection, query, id=run_id)), None)


def workers(connection: Connection) -> list[Report]:
    """Those in trouble first, those gone last."""
    query = """
        SELECT * FROM worker_status
        ORDER BY array_position('{set aside,no results,working,idle,gone}', state), worker
    """
    return _rows(connection, query)


def tally(connection: Connection, sizes: Sequence[int] | None = None) -> Report:
    """How the records stand against the paper's table and the loaded one."""
    query = """
        SELECT n, refined, proven_optimal, existence, versus_paper, versus_reference
        FROM best_known WHERE :all OR n = ANY (:sizes) ORDER BY n
    """
    rows = _rows(connection, query, all=sizes is None, sizes=list(sizes or ()))

    def versus(table: str) -> Report | None:
        listed = [(row["n"], row[f"versus_{table}"]) for row in rows if row[f"versus_{table}"]]
        below = [n for n, verdict in listed if verdict == "below"]
        above = [n for n, verdict in listed if verdict == "above"]
        counts = {"listed": len(listed), "at_or_above": len(listed) - len(below)}
        return counts | {"above": above, "below": below} if listed else None

    return {
        "records": len(rows),
        "refined": sum(row["refined"] for row in rows),
        "proven_optimal": sum(row["proven_optimal"] for row in rows),
        "existence_proved": sum(row["existence"] == "proved" for row in rows),
        "paper": versus("paper"),
        "reference": versus("reference"),
    }


def troubles(connection: Connection) -> list[Report]:
    """The last few rejected results and given-up jobs since the latest run began."""
    query = """
        SELECT * FROM (
            (SELECT rejected_at AS at, 'rejected from ' || worker AS what, reason
             FROM rejections WHERE reason <> :unread ORDER BY id DESC LIMIT 5)
            UNION ALL
            (SELECT finished_at, format('gave up job %s (n = %s)', id, n), error
             FROM jobs WHERE state = 'failed' ORDER BY id DESC LIMIT 5)
        ) troubles
        WHERE at >= (SELECT max(started_at) FROM runs) ORDER BY at
    """
    return _rows(connection, query, unread=UNREAD)
