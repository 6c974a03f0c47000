"""The tables. Their triggers and the views are in migrations/versions/."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData()

_Time = DateTime(timezone=True)


def _key(name: str, kind: Any, *more: Any) -> Column[Any]:
    return Column(name, kind, *more, primary_key=True, autoincrement=False)


def _serial() -> Column[int]:
    return Column("id", BigInteger, Identity(), primary_key=True)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _provenance() -> list[Column[Any]]:
    return [
        *_required(Boolean, "refined"),
        *_required(_Time, "found_at"),
        *_required(Text, "method"),
        *_optional(Text, "strategy", "worker", "author", "version"),
        *_optional(BigInteger, "run_id", "job_id", "seed"),
    ]


records = Table(
    "records",
    metadata,
    _key("n", Integer),
    *_required(Numeric, "m"),
    *_required(ARRAY(Numeric), "x", "y"),
    *_provenance(),
)

record_history = Table(
    "record_history",
    metadata,
    _serial(),
    *_required(Integer, "n"),
    *_required(Numeric, "m"),
    *_optional(Numeric, "previous_m"),
    *_provenance(),
    UniqueConstraint("n", "m"),
    Index("record_history_run", "run_id"),
    Index("record_history_time", "found_at"),
)

analyses = Table(
    "analyses",
    metadata,
    _key("n", Integer, ForeignKey("records.n")),
    *_required(Numeric, "m", "threshold"),
    *_optional(Numeric, "smallest_gap"),
    *_required(Integer, "contacts", "wall_contacts", "rattlers", "exact_contacts"),
    *_required(Text, "symmetry", "existence", "family", "fingerprint"),
    *_optional(Integer, "family_rows", "family_columns", "vacancies"),
    *_required(_Time, "analysed_at"),
)

paper = Table(
    "paper", metadata, _key("n", Integer), *_required(Numeric, "m"), *_required(Boolean, "proven")
)

reference = Table(
    "reference",
    metadata,
    _key("n", Integer),
    *_required(Numeric, "m", "tie"),
    *_required(Text, "source"),
    *_required(_Time, "loaded_at"),
)

formula_bounds = Table(
    "formula_bounds", metadata, _key("n", Integer), *_required(Numeric, "lower", "upper")
)

upper_bounds = Table(
    "upper_bounds",
    metadata,
    _key("n", Integer),
    *_required(Numeric, "upper"),
    *_optional(Double, "seconds"),
    *_optional(BigInteger, "nodes"),
    *_optional(Text, "version"),
    *_required(_Time, "proved_at"),
)

runs = Table(
    "runs",
    metadata,
    _serial(),
    *_required(Text, "sizes", "method", "host", "version"),
    *_required(BigInteger, "seed", "jobs", "failed_jobs", "rejected"),
    *_required(Boolean, "chase"),
    *_required(Integer, "pid"),
    *_required(_Time, "started_at", "seen_at"),
    *_optional(_Time, "ends_at", "finished_at"),
    *_optional(Text, "ending"),
    *_required(Double, "cpu_seconds", "refine_seconds"),
)

jobs = Table(
    "jobs",
    metadata,
    _key("id", BigInteger),
    Column("run_id", BigInteger, ForeignKey("runs.id"), nullable=False),
    *_required(Integer, "n", "failures"),
    *_required(Text, "method", "state"),
    *_required(BigInteger, "seed"),
    *_required(Double, "work"),
    *_optional(Text, "worker", "error"),
    *_optional(Double, "cpu_seconds"),
    *_required(_Time, "created_at"),
    *_optional(_Time, "finished_at"),
    Index("jobs_open", "run_id", postgresql_where=text("state = 'open'")),
    Index("jobs_failed", "id", postgresql_where=text("state = 'failed'")),
)

sizes = Table(
    "sizes",
    metadata,
    _key("n", Integer),
    *_required(BigInteger, "jobs", "repeats"),
    *_required(Double, "cpu_seconds", "seconds_at_record", "m"),
    *_required(_Time, "last_job_at"),
)

yields = Table(
    "yields",
    metadata,
    _key("n", Integer),
    _key("method", Text),
    _key("strategy", Text),
    *_required(Double, "cpu_seconds"),
    *_required(BigInteger, "records"),
)

elites = Table(
    "elites",
    metadata,
    _key("n", Integer),
    _key("m", Double),
    *_required(Text, "strategy"),
    *_required(LargeBinary, "points"),
)

workers = Table(
    "workers",
    metadata,
    _key("name", Text),
    *_optional(Text, "version"),
    *_required(Integer, "processes", "busy", "failures_in_a_row"),
    *_required(_Time, "first_seen", "last_seen"),
    *_optional(_Time, "last_result_at", "result_due_at"),
    *_required(BigInteger, "jobs", "records", "rejected"),
    *_required(Double, "cpu_seconds"),
    *_required(Boolean, "set_aside"),
)

rejections = Table(
    "rejections",
    metadata,
    _serial(),
    *_required(_Time, "rejected_at"),
    *_required(Text, "worker", "reason"),
    *_optional(BigInteger, "job_id"),
)

throughput = Table(
    "throughput",
    metadata,
    _key("minute", _Time),
    *_required(BigInteger, "jobs", "records"),
    *_required(Double, "cpu_seconds"),
)
