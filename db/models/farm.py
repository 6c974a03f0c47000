"""Runs, jobs, workers, and what the search has cost."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    text,
)

from .columns import Time, key, metadata, optional, required, serial

runs = Table(
    "runs",
    metadata,
    serial(),
    *required(Text, "sizes", "method", "host", "version"),
    *required(BigInteger, "seed", "jobs", "failed_jobs", "rejected"),
    *required(Boolean, "chase", "stop_wanted"),
    *required(Integer, "pid"),
    *required(Time, "started_at", "seen_at"),
    *optional(Time, "ends_at", "finished_at", "wanted_end"),
    Column("wanted_sizes", ARRAY(Integer)),
    *optional(Text, "ending", "phase", "all_sizes", "error"),
    *optional(Integer, "backend_pid"),
    *required(Double, "cpu_seconds", "refine_seconds"),
)

jobs = Table(
    "jobs",
    metadata,
    key("id", BigInteger),
    Column("run_id", BigInteger, ForeignKey("runs.id"), nullable=False),
    *required(Integer, "n", "failures"),
    *required(Text, "kind", "method", "state"),
    *optional(BigInteger, "part"),
    *required(BigInteger, "seed"),
    *required(Double, "work"),
    *optional(Text, "worker", "error"),
    *optional(Double, "cpu_seconds"),
    *required(Time, "created_at"),
    *optional(Time, "finished_at"),
    Index("jobs_open", "run_id", postgresql_where=text("state = 'open'")),
    Index("jobs_failed", "id", postgresql_where=text("state = 'failed'")),
)

sizes = Table(
    "sizes",
    metadata,
    key("n", Integer),
    *required(BigInteger, "jobs", "repeats"),
    *required(Double, "cpu_seconds", "seconds_at_record", "m"),
    *required(Time, "last_job_at"),
    *required(Boolean, "fresh_neighbour"),
    *optional(Text, "method"),
)

yields = Table(
    "yields",
    metadata,
    key("n", Integer),
    key("method", Text),
    key("strategy", Text),
    *required(Double, "cpu_seconds"),
    *required(BigInteger, "records"),
    key("run_id", BigInteger),
    *required(BigInteger, "starts", "hits"),
    *required(Double, "best_m"),
)

plugin_faults = Table(
    "plugin_faults",
    metadata,
    key("run_id", BigInteger, ForeignKey("runs.id")),
    key("strategy", Text),
    *required(Text, "fault"),
    *required(Time, "failed_at"),
)

elites = Table(
    "elites",
    metadata,
    key("n", Integer),
    key("m", Double),
    *required(Text, "strategy"),
    *required(LargeBinary, "points"),
    *optional(BigInteger, "published_id"),
)

workers = Table(
    "workers",
    metadata,
    key("name", Text),
    *optional(Text, "version"),
    *required(Integer, "processes", "busy", "failures_in_a_row"),
    *required(Time, "first_seen", "last_seen"),
    *optional(Time, "last_result_at", "result_due_at"),
    *required(BigInteger, "jobs", "records", "rejected"),
    *required(Double, "cpu_seconds"),
    *required(Boolean, "set_aside"),
    *required(ARRAY(Text), "lacks"),
)

rejections = Table(
    "rejections",
    metadata,
    serial(),
    *required(Time, "rejected_at"),
    *required(Text, "worker", "reason"),
    *optional(BigInteger, "job_id"),
)

throughput = Table(
    "throughput",
    metadata,
    key("minute", Time),
    *required(BigInteger, "jobs", "records"),
    *required(Double, "cpu_seconds"),
)
