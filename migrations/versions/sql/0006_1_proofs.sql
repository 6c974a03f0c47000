ALTER TABLE paper ADD optimal_m numeric, ADD proof_source text;

ALTER TABLE analyses
    ADD existence_reason text,
    ADD local_optimum text CHECK (local_optimum IN ('proved', 'not proved')),
    ADD local_optimum_radius numeric CHECK (local_optimum_radius > 0),
    ADD local_optimum_reason text,
    ADD CHECK ((local_optimum = 'proved') = (local_optimum_radius IS NOT NULL));

-- The earlier proof let spare contacts overlap. A row without `local_optimum` is analysed again.
UPDATE analyses SET
    existence = 'not proved',
    exact_contacts = 0,
    existence_reason = 'it awaits a stricter proof, by the next run or `packfarm analyze`';

-- What workers found out about records, until the scheduler's side has made the proofs from it.
CREATE TABLE findings (
    n integer PRIMARY KEY,
    m numeric NOT NULL,
    findings text NOT NULL
);

CREATE OR REPLACE VIEW best_known AS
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
    coalesce(r.m >= p.optimal_m, false) AS proven_optimal,
    coalesce(s.cpu_seconds, 0) AS cpu_seconds,
    coalesce(s.jobs, 0) AS jobs,
    coalesce(s.repeats, 0) AS repeats,
    r.refined, r.found_at, r.method, r.strategy, r.worker, r.author, r.run_id,
    a.contacts, a.wall_contacts, a.threshold, a.smallest_gap, a.rattlers, a.symmetry,
    a.existence, a.exact_contacts, a.family, a.family_rows, a.family_columns, a.vacancies,
    v.m AS m_to_beat, v.source AS source_to_beat, v.source_n, vt.date AS source_date,
    r.m - v.m AS gain_over_to_beat,
    CASE WHEN r.m > v.high THEN 'above' WHEN r.m >= v.low THEN 'tie'
         WHEN r.m < v.low THEN 'below' END AS versus_to_beat,
    t.m IS NOT NULL AS listed,
    CASE WHEN r.m <= v.high THEN o.overtaken_at END AS overtaken_at,
    a.existence_reason, a.local_optimum, a.local_optimum_radius, a.local_optimum_reason,
    CASE WHEN r.m >= p.optimal_m THEN p.proof_source END AS proven_optimal_source
FROM records r
CROSS JOIN LATERAL (SELECT greatest(scale(r.m), 18) AS places) digits
LEFT JOIN paper p USING (n)
LEFT JOIN reference t USING (n)
LEFT JOIN values_to_beat v USING (n)
LEFT JOIN reference_tables vt ON vt.name = v.source
LEFT JOIN overtaken o USING (n)
LEFT JOIN formula_bounds f USING (n)
LEFT JOIN upper_bounds u USING (n)
LEFT JOIN sizes s USING (n)
LEFT JOIN (SELECT a.* FROM analyses a JOIN records USING (n, m)) a USING (n);
