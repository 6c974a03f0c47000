-- a / b for positive a and b, at `places` decimals. Plain division would round to the nearest.
CREATE FUNCTION divide_down(a numeric, b numeric, places integer) RETURNS numeric
LANGUAGE sql IMMUTABLE
RETURN div(a * ('1e' || places::text)::numeric, b) * ('1e-' || places::text)::numeric;

CREATE FUNCTION divide_up(a numeric, b numeric, places integer) RETURNS numeric
LANGUAGE sql IMMUTABLE
RETURN (div(a * ('1e' || places::text)::numeric, b)
        + sign(mod(a * ('1e' || places::text)::numeric, b)))
    * ('1e-' || places::text)::numeric;

CREATE FUNCTION verdict(gain numeric, tie numeric) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN gain > tie THEN 'above' WHEN gain >= -tie THEN 'tie'
            WHEN gain < -tie THEN 'below' END;

CREATE VIEW best_known AS
SELECT
    n,
    r.m,
    divide_down(r.m, 2 * (1 + r.m), places) AS radius,
    divide_down(
        n * 3.14159265358979323846264338327950288419716939937510582097494459 * r.m * r.m,
        4 * (1 + r.m) * (1 + r.m),
        least(places, 50)
    ) AS density,
    divide_up(2 * (1 + r.m), r.m, places) AS rho,
    divide_up(1, r.m, places) AS sigma,
    p.m AS paper_m,
    r.m - p.m AS gain_over_paper,
    verdict(r.m - p.m, 1e-10) AS versus_paper,
    t.m AS reference_m,
    r.m - t.m AS gain_over_reference,
    verdict(r.m - t.m, t.tie) AS versus_reference,
    f.lower AS lower_bound,
    least(f.upper, u.upper) AS upper_bound,
    coalesce(p.proven AND r.m >= p.m - 1e-10, false) AS proven_optimal,
    coalesce(s.cpu_seconds, 0) AS cpu_seconds,
    coalesce(s.jobs, 0) AS jobs,
    coalesce(s.repeats, 0) AS repeats,
    r.refined, r.found_at, r.method, r.strategy, r.worker, r.author, r.run_id,
    a.contacts, a.wall_contacts, a.threshold, a.smallest_gap, a.rattlers, a.symmetry,
    a.existence, a.exact_contacts, a.family, a.family_rows, a.family_columns, a.vacancies
FROM records r
CROSS JOIN LATERAL (SELECT greatest(scale(r.m), 18) AS places) digits
LEFT JOIN paper p USING (n)
LEFT JOIN reference t USING (n)
LEFT JOIN formula_bounds f USING (n)
LEFT JOIN upper_bounds u USING (n)
LEFT JOIN sizes s USING (n)
LEFT JOIN (SELECT a.* FROM analyses a JOIN records USING (n, m)) a USING (n);

CREATE VIEW farm_progress AS
SELECT
    id AS run_id,
    CASE WHEN finished_at IS NOT NULL THEN ending
         WHEN seen_at > now() - interval '30 seconds' THEN 'running'
         ELSE 'lost' END AS state,
    sizes, method, seed, chase, host, pid, version, started_at, ends_at, finished_at,
    extract(epoch FROM seen_at - started_at)::double precision AS elapsed_seconds,
    jobs,
    (SELECT count(*) FROM jobs j WHERE j.run_id = r.id AND j.state = 'open') AS open_jobs,
    failed_jobs,
    rejected,
    (SELECT count(*) FROM record_history h WHERE h.run_id = r.id) AS records,
    cpu_seconds,
    refine_seconds
FROM runs r;

CREATE VIEW worker_status AS
SELECT
    name AS worker,
    CASE WHEN set_aside THEN 'set aside'
         WHEN processes = 0 OR last_seen < now() - interval '30 seconds' THEN 'gone'
         WHEN failures_in_a_row > 1 OR result_due_at < now() THEN 'no results'
         WHEN busy > 0 OR last_result_at > now() - interval '10 seconds' THEN 'working'
         ELSE 'idle' END AS state,
    version, processes, busy, jobs, records, rejected, cpu_seconds,
    first_seen, last_seen, last_result_at
FROM workers
WHERE last_seen > now() - CASE WHEN set_aside THEN interval '1 day' ELSE interval '1 hour' END;

CREATE VIEW method_yield AS
SELECT
    method,
    n,
    sum(cpu_seconds) AS cpu_seconds,
    sum(records)::bigint AS records,
    3600 * sum(records) / nullif(sum(cpu_seconds), 0) AS records_per_cpu_hour
FROM yields
GROUP BY method, n;
