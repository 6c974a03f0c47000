ALTER TABLE analyses
    ADD polynomial jsonb,  -- m's coefficients, from the highest power down
    ADD max_degree integer,  -- up to which it was sought
    ADD structure jsonb;  -- the circles that touch or rattle, which a picture then need not find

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
    greatest(f.lower, r.m) AS lower_bound,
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
    (r.m - v.m) / v.m AS relative_gain_over_to_beat,
    CASE WHEN cardinality(proof.optima) > 0 THEN proof.exact IS NOT NULL END AS optima_exact,
    a.polynomial, a.max_degree
FROM records r
CROSS JOIN LATERAL (SELECT greatest(scale(r.m), 18) AS places) digits
LEFT JOIN paper p USING (n)
LEFT JOIN reference t USING (n)
LEFT JOIN values_to_beat v USING (n)
LEFT JOIN reference_tables vt ON vt.name = v.source
LEFT JOIN overtaken o USING (n)
LEFT JOIN formula_bounds f USING (n)
LEFT JOIN (SELECT u.* FROM upper_bounds u JOIN records USING (n) WHERE upper >= m) u USING (n)
LEFT JOIN (SELECT id, optima, exact FROM bound_proofs WHERE lower IS NOT NULL) proof
    ON proof.id = u.proof_id
LEFT JOIN sizes s USING (n)
LEFT JOIN (SELECT a.* FROM analyses a JOIN records USING (n, m)) a USING (n);
