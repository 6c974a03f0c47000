"""Jobs, from which the queue can be rebuilt, and the totals that outlive them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, text

KEPT_JOBS = 100_000
KEPT_REJECTIONS = 10_000


@dataclass
class Ticket:
    """A row of `jobs`."""

    id: int
    n: int
    method: str
    seed: int
    work: float
    failures: int = 0
    state: str = "open"


@dataclass(frozen=True)
class Finished:
    """What one job cost and brought."""

    ticket: Ticket
    worker: str
    seconds: Mapping[str, float]  # by strategy
    refine_seconds: float
    winner: str | None  # the strategy that set a record


_SELECT = "SELECT id, n, method, seed, work, failures, state FROM jobs"

_ISSUE = text("""
    INSERT INTO jobs (id, run_id, n, method, seed, work)
    SELECT id, :run, n, method, seed, work FROM json_populate_recordset(NULL::jobs, :tickets)
""")

_FINISH = text("""
    WITH done AS (
        SELECT * FROM json_to_recordset(:done)
            AS t(id bigint, worker text, seconds float8, refining float8, records integer)
    ), total AS (
        SELECT count(*) AS jobs, sum(seconds) AS seconds, sum(refining) AS refining,
            sum(records) AS records
        FROM done
    ), job AS (
        UPDATE jobs SET state = 'done', worker = d.worker, cpu_seconds = d.seconds,
            finished_at = now()
        FROM done d WHERE jobs.id = d.id AND jobs.id = ANY (:ids)
    ), run AS (
        UPDATE runs SET jobs = runs.jobs + t.jobs, cpu_seconds = cpu_seconds + t.seconds,
            refine_seconds = refine_seconds + t.refining
        FROM total t WHERE id = :run
    ), worker AS (
        INSERT INTO workers AS old (name, jobs, records, cpu_seconds, last_result_at)
        SELECT worker, count(*), sum(records), sum(seconds), now() FROM done GROUP BY worker
        ON CONFLICT (name) DO UPDATE SET
            jobs = old.jobs + excluded.jobs, records = old.records + excluded.records,
            cpu_seconds = old.cpu_seconds + excluded.cpu_seconds,
            last_result_at = now(), last_seen = now(), result_due_at = NULL, failures_in_a_row = 0
    ), minute AS (
        INSERT INTO throughput AS old (minute, jobs, records, cpu_seconds)
        SELECT date_trunc('minute', now()), jobs, records, seconds FROM total
        ON CONFLICT (minute) DO UPDATE SET
            jobs = old.jobs + excluded.jobs, records = old.records + excluded.records,
            cpu_seconds = old.cpu_seconds + excluded.cpu_seconds
    )
    INSERT INTO yields AS old (n, method, strategy, cpu_seconds, records)
    SELECT n, method, strategy, sum(cpu_seconds), sum(records)
    FROM json_populate_recordset(NULL::yields, :yields) GROUP BY n, method, strategy
    ON CONFLICT (n, method, strategy) DO UPDATE SET
        cpu_seconds = old.cpu_seconds + excluded.cpu_seconds,
        records = old.records + excluded.records
""")

_FAIL = text("""
    WITH job AS (
        UPDATE jobs SET failures = :failures, state = :state, error = :error,
            finished_at = CASE WHEN :state = 'failed' THEN now() END
        WHERE id = :id
    )
    UPDATE runs SET failed_jobs = failed_jobs + 1 WHERE id = :run AND :state = 'failed'
""")

_PRUNE = text("""
    DELETE FROM jobs WHERE id <= (SELECT max(id) FROM jobs) - :jobs AND state <> 'open';
    DELETE FROM rejections WHERE id <= (SELECT max(id) FROM rejections) - :rejections;
    DELETE FROM workers WHERE last_seen < now() - interval '7 days';
    DELETE FROM throughput WHERE minute < now() - interval '90 days'
""")


def last_id(connection: Connection) -> int:
    return connection.scalar(text("SELECT max(id) FROM jobs")) or 0


def open_tickets(connection: Connection) -> list[Ticket]:
    rows = connection.execute(text(f"{_SELECT} WHERE state = 'open' ORDER BY id"))
    return [Ticket(*row) for row in rows]


def find(connection: Connection, job_id: int) -> Ticket | None:
    row = connection.execute(text(f"{_SELECT} WHERE id = :id"), {"id": job_id}).first()
    return Ticket(*row) if row else None


def issue(connection: Connection, run_id: int, tickets: Sequence[Ticket]) -> None:
    connection.execute(_ISSUE, {"run": run_id, "tickets": json.dumps(list(map(vars, tickets)))})


def finish(connection: Connection, run_id: int, jobs: Sequence[Finished]) -> None:
    """Close the jobs and add them to every total, in one statement."""
    done = [
        {
            "id": job.ticket.id,
            "worker": job.worker,
            "seconds": sum(job.seconds.values()) + job.refine_seconds,
            "refining": job.refine_seconds,
            "records": int(job.winner is not None),
        }
        for job in jobs
    ]
    yields = [
        {
            "n": job.ticket.n,
            "method": job.ticket.method,
            "strategy": strategy,
            "cpu_seconds": job.seconds.get(strategy, 0.0),
            "records": int(strategy == job.winner),
        }
        for job in jobs
        for strategy in {*job.seconds, *filter(None, [job.winner])}
    ]
    ids = [job.ticket.id for job in jobs]
    values = {"run": run_id, "ids": ids, "done": json.dumps(done), "yields": json.dumps(yields)}
    connection.execute(_FINISH, values)


def note_failure(connection: Connection, run_id: int, ticket: Ticket, error: str) -> None:
    connection.execute(_FAIL, vars(ticket) | {"run": run_id, "error": error})


def cancel(connection: Connection, ids: Iterable[int]) -> None:
    query = text("""
        UPDATE jobs SET state = 'cancelled', finished_at = now()
        WHERE id = ANY (:ids) AND state = 'open'
    """)
    connection.execute(query, {"ids": list(ids)})


def prune(connection: Connection) -> None:
    connection.execute(_PRUNE, {"jobs": KEPT_JOBS, "rejections": KEPT_REJECTIONS})
