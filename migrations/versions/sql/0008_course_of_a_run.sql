-- The published packing that each descends from.
ALTER TABLE records ADD published_id bigint;
ALTER TABLE elites ADD published_id bigint;

ALTER TABLE runs
    ADD phase text,
    ADD all_sizes text,  -- those that the run has had, if it was steered
    ADD error text,  -- why it failed
    ADD backend_pid integer;  -- of the session that holds the farm for it

-- A scheduler that is killed loses its lock at once. A standby cannot see that lock, and goes by
-- the time alone. The lock's numbers are those of db/locks.py.
CREATE OR REPLACE VIEW farm_progress AS
SELECT
    id AS run_id,
    CASE WHEN finished_at IS NOT NULL THEN ending
         WHEN is_alive THEN 'running'
         ELSE 'lost' END AS state,
    sizes, method, seed, chase, host, pid, version, started_at, ends_at, finished_at,
    extract(epoch FROM seen_at - started_at)::double precision AS elapsed_seconds,
    jobs,
    (SELECT count(*) FROM jobs j WHERE j.run_id = r.id AND j.state = 'open') AS open_jobs,
    failed_jobs,
    rejected,
    (SELECT count(*) FROM record_history h WHERE h.run_id = r.id) AS records,
    cpu_seconds,
    refine_seconds,
    CASE WHEN is_alive THEN phase END AS phase,
    coalesce(all_sizes, sizes) AS all_sizes,
    error
FROM runs r
CROSS JOIN LATERAL (
    SELECT finished_at IS NULL AND seen_at > now() - interval '30 seconds' AND (
        backend_pid IS NULL OR pg_is_in_recovery() OR backend_pid IN (
            SELECT l.pid FROM pg_locks l JOIN pg_database d ON d.oid = l.database
            WHERE locktype = 'advisory' AND granted AND (classid, objid) = (1885430635, 3)
                AND datname = current_database()
        )
    ) AS is_alive
) life;
