-- A proof with `lower` also shows that every packing which reaches it is next to one of `optima`.
-- Each of those is the JSON that the certificate lists.
ALTER TABLE bound_proofs
    ADD lower numeric CHECK (lower < upper),
    ADD optima text[] NOT NULL DEFAULT '{}';

-- Who answers for the piece if the final check refuses it.
ALTER TABLE bound_pieces ADD worker text;

-- A bound without a certificate used to keep out a checked one that was less tight.
UPDATE upper_bounds u
SET (upper, seconds, nodes, proof_id, checked, proved_at)
    = (best.upper, best.cpu_seconds, best.nodes, best.id, true, best.checked_at)
FROM (
    SELECT DISTINCT ON (n) * FROM bound_proofs proof
    WHERE checked_at IS NOT NULL AND has_every_piece(proof)
        AND NOT EXISTS (SELECT FROM records WHERE n = proof.n AND m > proof.upper)
    ORDER BY n, upper
) best
WHERE best.n = u.n AND NOT u.checked;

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
    a.contacts, a.wall_contacts, a.threshold, a.smallest_gap,
    nullif(a.rattlers, n) AS rattlers,  -- where no circle is fixed, the packing is only not jammed
    a.symmetry,
    a.existence, a.exact_contacts, a.family, a.family_rows, a.family_columns, a.vacancies,
    v.m AS m_to_beat, v.source AS source_to_beat, v.source_n, vt.date AS source_date,
    r.m - v.m AS gain_over_to_beat,
    CASE WHEN r.m > v.high THEN 'above' WHEN r.m >= v.low THEN 'tie'
         WHEN r.m < v.low THEN 'below' END AS versus_to_beat,
    t.m IS NOT NULL AS listed,
    CASE WHEN r.m <= v.high THEN o.overtaken_at END AS overtaken_at,
    a.existence_reason, a.local_optimum, a.local_optimum_radius, a.local_optimum_reason,
    CASE WHEN r.m >= p.optimal_m THEN p.proof_source END AS proven_optimal_source,
    CASE WHEN u.upper IS NULL OR u.upper > f.upper THEN 'formula'
         WHEN u.checked THEN 'checked' ELSE 'unchecked' END AS upper_bound_source,
    nullif(cardinality(proof.optima), 0) AS optima,
    (r.m - p.m) / p.m AS relative_gain_over_paper,
    (r.m - t.m) / t.m AS relative_gain_over_reference,
    (r.m - v.m) / v.m AS relative_gain_over_to_beat
FROM records r
CROSS JOIN LATERAL (SELECT greatest(scale(r.m), 18) AS places) digits
LEFT JOIN paper p USING (n)
LEFT JOIN reference t USING (n)
LEFT JOIN values_to_beat v USING (n)
LEFT JOIN reference_tables vt ON vt.name = v.source
LEFT JOIN overtaken o USING (n)
LEFT JOIN formula_bounds f USING (n)
LEFT JOIN (SELECT u.* FROM upper_bounds u JOIN records USING (n) WHERE upper >= m) u USING (n)
LEFT JOIN (SELECT id, optima FROM bound_proofs WHERE lower IS NOT NULL) proof ON proof.id = u.proof_id
LEFT JOIN sizes s USING (n)
LEFT JOIN (SELECT a.* FROM analyses a JOIN records USING (n, m)) a USING (n);
