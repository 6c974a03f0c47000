"""Trials, and their runs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, text


@dataclass(frozen=True)
class Trial:
    """What is tried. Trials that differ only in their sizes and repeats share their runs."""

    methods: list[str]  # the arms
    sizes: list[int]
    repeats: int  # seeds at each size
    work: float  # CPU seconds of one run
    from_records: bool
    seed: int
    code: str  # tells this version and these plug-ins from others

    @property
    def runs(self) -> int:
        return len(self.methods) * len(self.sizes) * self.repeats

    @property
    def fingerprint(self) -> str:
        shared = self.methods, self.work, self.from_records, self.seed, self.code
        return hashlib.sha256(repr(shared).encode()).hexdigest()


_ITS_RUNS = "trial_id = :id AND n = ANY (:sizes) AND repeat <= :repeats"

_OPEN = text("""
    INSERT INTO trials (methods, work, from_records, seed, fingerprint)
    SELECT :methods, :work, :from_records, :seed, :fingerprint
    WHERE NOT EXISTS (SELECT FROM trials WHERE fingerprint = :fingerprint) ON CONFLICT DO NOTHING;
    SELECT id FROM trials WHERE fingerprint = :fingerprint
""")

# The records may have changed since, so arms that started from them all start again together.
_LIST_RUNS = text(f"""
    DELETE FROM trial_runs WHERE trial_id = :id AND :from_records
        AND (n, repeat) IN (SELECT n, repeat FROM trial_runs WHERE {_ITS_RUNS} AND m IS NULL);
    INSERT INTO trial_runs (trial_id, n, repeat, arm, method)
    SELECT :id, n, repeat, arm, method
    FROM unnest(:sizes) n, generate_series(1, :repeats) repeat,
        unnest(:methods) WITH ORDINALITY AS arms (method, arm)
    ON CONFLICT DO NOTHING;
    SELECT id, n, repeat, method FROM trial_runs WHERE {_ITS_RUNS} AND m IS NULL
    ORDER BY n, repeat, mod(arm + repeat, cardinality(:methods))
""")

_RESULTS = text(f"""
    SELECT r.*, v.m::float8 AS m_to_beat
    FROM (
        SELECT *, bool_and(m IS NOT NULL) OVER (PARTITION BY n, repeat) AS is_paired
        FROM trial_runs WHERE {_ITS_RUNS}
    ) r LEFT JOIN (SELECT * FROM best_values('{{}}') WHERE source_n = n) v USING (n)
    WHERE is_paired ORDER BY n, repeat, arm
""")


def open_trial(connection: Connection, trial: Trial) -> int:
    """The id of this trial, which is new unless it was begun before."""
    row = vars(trial) | {"fingerprint": trial.fingerprint}
    return connection.execute(_OPEN, row).scalar_one()


def runs_left(connection: Connection, trial: Trial) -> Sequence[Row[Any]]:
    """In an order in which the arms take turns to go first."""
    return connection.execute(_LIST_RUNS, vars(trial) | {"id": open_trial(connection, trial)}).all()


def finish_run(
    connection: Connection, run_id: int, m: float, cpu_seconds: float, gains: list[list[float]]
) -> None:
    """The first of the gains is the start."""
    query = text("""
        UPDATE trial_runs SET (start_m, m, cpu_seconds, gains) = (:start, :m, :seconds, :gains)
        WHERE id = :id AND m IS NULL
    """)
    row = {"id": run_id, "start": gains[0][1], "m": m, "seconds": cpu_seconds, "gains": gains}
    connection.execute(query, row)


def results(connection: Connection, trial_id: int, trial: Trial) -> Sequence[Row[Any]]:
    """The runs of each size and repeat at which every arm is done, with any value to beat."""
    return connection.execute(_RESULTS, vars(trial) | {"id": trial_id}).all()
