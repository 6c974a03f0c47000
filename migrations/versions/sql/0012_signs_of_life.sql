-- A run is going for as long as its session holds the farm's lock, however silent it is. A standby
-- cannot see that lock, and goes by the time. The lock's numbers are those of db/locks.py.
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
    SELECT finished_at IS NULL AND CASE
        WHEN backend_pid IS NULL OR pg_is_in_recovery() THEN seen_at > now() - interval '30 seconds'
        ELSE backend_pid IN (
            SELECT l.pid FROM pg_locks l JOIN pg_database d ON d.oid = l.database
            WHERE locktype = 'advisory' AND granted AND (classid, objid) = (1885430635, 3)
                AND datname = current_database()
        )
    END AS is_alive
) life;

-- Only a run hears heartbeats, so a worker that the current run has not heard is gone.
CREATE OR REPLACE VIEW worker_status AS
SELECT
    name AS worker,
    CASE WHEN set_aside THEN 'set aside'
         WHEN processes = 0 OR last_seen < now() - interval '30 seconds' THEN 'gone'
         WHEN last_seen < (
             SELECT coalesce(max(started_at), 'infinity') FROM farm_progress WHERE state = 'running'
         ) THEN 'gone'
         WHEN failures_in_a_row > 1 OR result_due_at < now() THEN 'no results'
         WHEN busy > 0 OR last_result_at > now() - interval '10 seconds' THEN 'working'
         ELSE 'idle' END AS state,
    version, processes, busy, jobs, records, rejected, cpu_seconds,
    first_seen, last_seen, last_result_at
FROM workers
WHERE last_seen > now() - CASE WHEN set_aside THEN interval '1 day' ELSE interval '1 hour' END;
