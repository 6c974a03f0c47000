-- Today's whole schema, for reading. `make schema` writes it from the migrations.

CREATE FUNCTION best_values(aside text[]) RETURNS TABLE(n integer, m numeric, low numeric, high numeric, source text, source_n integer, source_date date, listed_high numeric)
    LANGUAGE sql STABLE
    SET search_path TO '$user', 'public'
    SET jit TO 'off'
    AS $$
    WITH ranked AS (
        SELECT *, row_number() OVER (
            ORDER BY m - CASE kind WHEN 'table' THEN 0 ELSE tie END DESC, n, date, source
        ) AS place
        FROM known_values WHERE (author = ANY (aside)) IS NOT TRUE
    ), best AS (
        SELECT DISTINCT n, min(place) OVER larger AS place,
            max(m - tie) OVER larger AS low, max(m + tie) OVER larger AS high,
            max(m + tie) FILTER (WHERE kind <> 'packing') OVER larger AS listed_high
        FROM generate_series(2, (SELECT max(n) FROM ranked)) n LEFT JOIN ranked USING (n)
        WINDOW larger AS (ORDER BY n DESC)
    )
    SELECT best.n, m, low, high, source, ranked.n, date, listed_high
    FROM best JOIN ranked USING (place)
$$;

CREATE FUNCTION combine_references() RETURNS void
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
BEGIN
    LOCK values_to_beat IN EXCLUSIVE MODE;  -- so that no `raise_value_to_beat` is lost meanwhile
    DELETE FROM reference;
    INSERT INTO reference (n, m, tie, source, loaded_at)
    SELECT DISTINCT ON (n) n, m, tie, source, loaded_at
    FROM reference_values JOIN reference_tables USING (name)
    ORDER BY n, m DESC, date, name;

    DELETE FROM values_to_beat;
    INSERT INTO values_to_beat (n, m, low, high, source, source_n)
    SELECT n, m, low, high, source, source_n FROM best_values('{}')
    WHERE n <= (SELECT max(n) FROM reference_values);

    ANALYZE reference, values_to_beat;
END $$;

CREATE FUNCTION divide_down(a numeric, b numeric, places integer) RETURNS numeric
    LANGUAGE sql IMMUTABLE
    RETURN (div((a * (('1e'::text || (places)::text))::numeric), b) * (('1e-'::text || (places)::text))::numeric);

CREATE FUNCTION divide_up(a numeric, b numeric, places integer) RETURNS numeric
    LANGUAGE sql IMMUTABLE
    RETURN ((div((a * (('1e'::text || (places)::text))::numeric), b) + sign(mod((a * (('1e'::text || (places)::text))::numeric), b))) * (('1e-'::text || (places)::text))::numeric);

CREATE FUNCTION drop_unused_packings() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    DELETE FROM packings p WHERE id = ANY (ARRAY(SELECT packing_id FROM replaced))
        AND NOT EXISTS (SELECT FROM standing_records WHERE packing_id = p.id);
    RETURN NULL;
END $$;

CREATE FUNCTION guard_history() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM records WHERE n = NEW.n AND m >= NEW.m) THEN
        RAISE check_violation USING MESSAGE = format('no record for n = %s reaches that m', NEW.n);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION guard_mark() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
BEGIN
    IF NEW.checked_at IS NULL OR (
        current_setting('packfarm.restoring', true) IS DISTINCT FROM 'on'
        AND (OLD.checked_at IS NOT NULL OR NEW.digest IS DISTINCT FROM proof_digest(NEW))
    ) THEN
        NEW.checked_at := NULL;
        NEW.digest := NULL;
        DELETE FROM upper_bounds WHERE proof_id = OLD.id;
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION guard_packing() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM prove(NEW.n, NEW.m, NEW.x, NEW.y);
    RETURN NULL;
END $$;

CREATE FUNCTION guard_record() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
DECLARE
    fault text;
BEGIN
    IF (NEW.n, NEW.m, NEW.packing_id) = (OLD.n, OLD.m, OLD.packing_id) THEN
        RETURN NULL;
    ELSIF NEW.n <> OLD.n THEN
        fault := 'a record cannot move to another n';
    ELSIF NEW.m < OLD.m + 1e-40 THEN
        fault := 'only an m that is greater by at least 1e-40 replaces a record';
    ELSIF scale(NEW.m) > 4000 THEN
        fault := 'm has over 4,000 decimals';
    END IF;
    IF fault IS NOT NULL THEN
        RAISE check_violation USING MESSAGE = format('record for n = %s refused: %s', NEW.n, fault);
    END IF;
    PERFORM prove(NEW.n, NEW.m, x[: NEW.n], y[: NEW.n]) FROM packings p
    WHERE id = NEW.packing_id AND (NEW.n > p.n OR NEW.m > p.m);

    DELETE FROM analyses WHERE n = NEW.n;
    INSERT INTO record_history (
        n, m, previous_m, refined, found_at, method, strategy, worker, author, version,
        run_id, job_id, seed, published_id, imported
    ) VALUES (
        NEW.n, NEW.m, OLD.m, NEW.refined,
        CASE WHEN NEW.found_at = OLD.found_at THEN clock_timestamp() ELSE NEW.found_at END,
        NEW.method, NEW.strategy, NEW.worker, NEW.author, NEW.version,
        NEW.run_id, NEW.job_id, NEW.seed, NEW.published_id, NEW.imported
    ) ON CONFLICT (n, m) DO NOTHING;  -- a restore brings its own history
    RETURN NULL;
END $$;

CREATE FUNCTION guard_upper_bound() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
DECLARE
    fault text;
BEGIN
    IF TG_OP = 'UPDATE'
        AND (NEW.n, NEW.upper, NEW.proof_id) IS NOT DISTINCT FROM (OLD.n, OLD.upper, OLD.proof_id)
    THEN
        RETURN NULL;
    ELSIF NOT NEW.checked AND current_setting('packfarm.restoring', true) = 'on' THEN
        RETURN NULL;
    ELSIF EXISTS (SELECT FROM records WHERE n = NEW.n AND m > NEW.upper) THEN
        fault := 'it is below the record';
    ELSIF NOT EXISTS (
        SELECT FROM bound_proofs proof
        WHERE (id, n, upper) = (NEW.proof_id, NEW.n, NEW.upper)
            AND checked_at IS NOT NULL AND has_every_piece(proof)
    ) THEN
        fault := 'it has no checked certificate, which `packfarm prove` and `bound` make';
    ELSE
        RETURN NULL;
    END IF;
    RAISE check_violation
    USING MESSAGE = format('upper bound for n = %s refused: %s', NEW.n, fault);
END $$;

CREATE TABLE bound_proofs (
    id bigint NOT NULL,
    n integer NOT NULL,
    upper numeric NOT NULL,
    tile_columns integer NOT NULL,
    tile_rows integer NOT NULL,
    cpu_seconds double precision DEFAULT 0 NOT NULL,
    nodes bigint DEFAULT 0 NOT NULL,
    checked_at timestamp with time zone,
    lower numeric,
    optima text[] DEFAULT '{}'::text[] NOT NULL,
    exact text,
    digest bytea,
    CONSTRAINT bound_proofs_check CHECK ((lower < upper)),
    CONSTRAINT bound_proofs_upper_check CHECK (((upper > (0)::numeric) AND (upper < (2)::numeric)))
);

CREATE FUNCTION has_every_piece(proof bound_proofs) RETURNS boolean
    LANGUAGE sql STABLE
    SET search_path TO '$user', 'public'
    AS $$
    SELECT coalesce(
        bool_and(is_done AND start = due) AND max(stop) = 1::bigint
            << proof.tile_columns * (proof.tile_rows - least(2, (proof.tile_rows - 1) / 2)),
        false
    )
    FROM (
        SELECT start, stop, lemmas IS NOT NULL AS is_done,
            coalesce(lag(stop) OVER (ORDER BY start), 0) AS due
        FROM bound_pieces WHERE proof_id = proof.id
    ) pieces
$$;

CREATE FUNCTION keep_replaced() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO replaced_records (n, m, x, y)
    SELECT OLD.n, OLD.m, x[: OLD.n]::numeric(10, 9)[]::real[], y[: OLD.n]::numeric(10, 9)[]::real[]
    FROM packings WHERE id = OLD.packing_id
    ON CONFLICT (n) DO UPDATE SET (m, x, y) = (excluded.m, excluded.x, excluded.y);
    RETURN NULL;
END $$;

CREATE FUNCTION packing_fault(n integer, m numeric, xs numeric[], ys numeric[]) RETURNS text
    LANGUAGE plpgsql IMMUTABLE
    SET enable_nestloop TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    fault text;
BEGIN
    IF (m > 0 AND m < 2) IS NOT TRUE THEN
        RETURN format('m = %s is not a distance in the unit square', m);
    END IF;
    IF (array_ndims(xs) = 1 AND array_ndims(ys) = 1
        AND cardinality(xs) = n AND cardinality(ys) = n) IS NOT TRUE THEN
        RETURN format('x and y must each list %s coordinates', n);
    END IF;

    -- Past 8,191 decimals, a square would be rounded.
    SELECT format('point %s is not in the unit square, or has over 4,000 decimals', i) INTO fault
    FROM unnest(xs, ys) WITH ORDINALITY AS p(x, y, i)
    WHERE (x BETWEEN 0 AND 1 AND y BETWEEN 0 AND 1 AND greatest(scale(x), scale(y)) <= 4000)
        IS NOT TRUE
    LIMIT 1;
    IF fault IS NOT NULL THEN
        RETURN fault;
    END IF;
    IF scale(m) > 4000 THEN
        RETURN 'm has over 4,000 decimals';
    END IF;

    WITH point AS MATERIALIZED (
        SELECT i, x, y, div(x, m) AS col, div(y, m) AS line
        FROM unnest(xs, ys) WITH ORDINALITY AS p(x, y, i)
    ), probe AS MATERIALIZED (
        SELECT i, x, y,
            col + unnest('{0, 0, 1, 1, 1}'::numeric[]) AS col,
            line + unnest('{0, 1, -1, 0, 1}'::numeric[]) AS line
        FROM point
    )
    SELECT format('points %s and %s are closer than m', least(a.i, b.i), greatest(a.i, b.i))
    INTO fault
    FROM probe a JOIN point b USING (col, line)
    WHERE a.i <> b.i AND (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) < m * m
    LIMIT 1;
    RETURN fault;
END $$;

CREATE FUNCTION packing_holds(n integer, m numeric, xs numeric[], ys numeric[]) RETURNS boolean
    LANGUAGE plpgsql IMMUTABLE
    SET enable_nestloop TO 'off'
    SET enable_mergejoin TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    width bigint;
    stride bigint;  -- from a cell's number to that of the cell in the next column
    near double precision;
    square numeric;
BEGIN
    IF (m >= 1e-6 AND m < 2 AND scale(m) <= 4000
        AND array_ndims(xs) = 1 AND array_ndims(ys) = 1
        AND cardinality(xs) = n AND cardinality(ys) = n
        AND 0 <= ALL (xs) AND 1 >= ALL (xs) AND 0 <= ALL (ys) AND 1 >= ALL (ys)) IS NOT TRUE
        OR EXISTS (SELECT FROM (SELECT unnest(xs || ys) AS c) axes WHERE scale(c) > 4000) THEN
        RETURN false;
    END IF;
    width := ceil(m * 1e18) + 2;
    stride := 1e18::bigint / width + 2;
    near := width::float8 * width::float8 * (1 + 4e-15)::float8;
    square := m * m;

    RETURN NOT EXISTS (
        WITH given AS (SELECT generate_series(1, n) AS i, unnest(xs) AS x, unnest(ys) AS y),
        point AS MATERIALIZED (
            SELECT *, u / width * stride + v / width AS cell
            FROM (SELECT *, (x * 1e18)::bigint AS u, (y * 1e18)::bigint AS v FROM given OFFSET 0) p
        ), probe AS (
            SELECT i, x, y, u, v, cell + unnest(ARRAY[0, 1, stride - 1, stride, stride + 1]) AS cell
            FROM point
        )
        SELECT FROM probe a JOIN point b USING (cell)
        WHERE CASE WHEN a.i <> b.i AND (a.u - b.u)::float8 * (a.u - b.u)::float8
                                     + (a.v - b.v)::float8 * (a.v - b.v)::float8 < near
                   THEN (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) < square END
    );
END $$;

CREATE FUNCTION pass_on_author() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    UPDATE standing_records SET author = NEW.author WHERE imported AND published_id = NEW.id;
    UPDATE record_history SET author = NEW.author WHERE imported AND published_id = NEW.id;
    RETURN NULL;
END $$;

CREATE FUNCTION proof_digest(proof bound_proofs) RETURNS bytea
    LANGUAGE sql STABLE
    SET search_path TO '$user', 'public'
    AS $$
    SELECT sha256(convert_to(json_build_array(
        proof.n, proof.upper, proof.lower, proof.tile_columns, proof.tile_rows, proof.optima,
        proof.exact,
        string_agg(
            concat_ws(' ', start, stop, encode(sha256(convert_to(lemmas, 'UTF8')), 'hex')),
            ',' ORDER BY start
        )
    )::text, 'UTF8'))
    FROM bound_pieces WHERE proof_id = proof.id
$$;

CREATE FUNCTION prove(n integer, m numeric, xs numeric[], ys numeric[]) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
DECLARE
    fault text := CASE WHEN NOT packing_holds(n, m, xs, ys) THEN packing_fault(n, m, xs, ys) END;
BEGIN
    IF fault IS NOT NULL THEN
        RAISE check_violation USING MESSAGE = format('record for n = %s refused: %s', n, fault);
    END IF;
END $$;

CREATE FUNCTION raise_value_to_beat() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
BEGIN
    UPDATE values_to_beat SET low = greatest(low, NEW.m - 1e-10), high = greatest(high, NEW.m + 1e-10)
    WHERE n <= NEW.n AND NEW.m > least(low + 1e-10, high - 1e-10);
    IF FOUND THEN
        UPDATE values_to_beat SET (m, source, source_n) = (NEW.m, 'a published packing', NEW.n)
        WHERE n <= NEW.n
            AND NEW.m > CASE source WHEN 'a published packing' THEN m ELSE m + 1e-10 END;
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION refuse_loss() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE check_violation
    USING MESSAGE = format('%s on %s refused: a record is never given up', TG_OP, TG_TABLE_NAME);
END $$;

CREATE FUNCTION trim_after_writing() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    PERFORM trim_records(2, 10000, NULL);
    RETURN NULL;
END $$;

CREATE FUNCTION trim_records(smallest integer, largest integer, run bigint) RETURNS void
    LANGUAGE plpgsql
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET jit TO 'off'
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
BEGIN
    WITH span AS (
        SELECT n, m FROM standing_records WHERE n BETWEEN smallest
            AND coalesce((SELECT min(n) FROM standing_records WHERE n > largest), largest)
    ), near AS (
        TABLE span UNION ALL
        SELECT n, m FROM standing_records WHERE n < smallest AND n > (
            SELECT coalesce(max(n), 0) FROM standing_records
            WHERE n < smallest AND m >= (SELECT max(m) FROM span)
        )
    ), best AS (
        SELECT n, -(max(ARRAY[m, -n]) OVER (ORDER BY n DESC))[2]::integer AS larger FROM near
    )
    UPDATE standing_records r SET (
        m, packing_id, refined, found_at, method, strategy, worker, author, version, run_id, job_id,
        seed, published_id, imported
    ) = (
        l.m, l.packing_id, false, clock_timestamp(), 'trimmed', 'from n = ' || l.n, NULL, l.author,
        l.version, run, NULL, NULL, l.published_id, l.imported
    )
    FROM best JOIN standing_records l ON l.n = best.larger
    WHERE r.n = best.n AND r.m <= l.m - 1e-40;
END $$;

CREATE FUNCTION unmark_proof_of_piece() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public'
    AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        UPDATE bound_proofs SET checked_at = NULL WHERE checked_at IS NOT NULL;
    ELSIF current_setting('packfarm.restoring', true) IS DISTINCT FROM 'on' THEN
        -- This waits for a check that is under way, which may have passed the piece already.
        PERFORM FROM bound_proofs WHERE id IN (OLD.proof_id, NEW.proof_id) FOR NO KEY UPDATE;
        UPDATE bound_proofs SET checked_at = NULL
        WHERE id IN (OLD.proof_id, NEW.proof_id) AND checked_at IS NOT NULL;
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION verdict(gain numeric, tie numeric) RETURNS text
    LANGUAGE sql IMMUTABLE
    RETURN CASE WHEN (gain > tie) THEN 'above'::text WHEN (gain >= (- tie)) THEN 'tie'::text WHEN (gain < (- tie)) THEN 'below'::text ELSE NULL::text END;

CREATE FUNCTION write_record() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO '$user', 'public', 'pg_temp'
    AS $$
DECLARE
    packing bigint;
BEGIN
    PERFORM pg_advisory_xact_lock(1885430635, 2);
    IF (NEW.n, NEW.m, NEW.x, NEW.y) = (OLD.n, OLD.m, OLD.x, OLD.y) THEN
        SELECT packing_id INTO packing FROM standing_records WHERE n = OLD.n;
    ELSE
        INSERT INTO packings (n, m, x, y) VALUES (NEW.n, NEW.m, NEW.x[:], NEW.y[:])
        RETURNING id INTO packing;
        NEW.imported := NEW.method IN ('import', 'manual') OR (NEW.method = OLD.method) IS TRUE;
    END IF;
    IF TG_OP = 'INSERT' THEN
        INSERT INTO standing_records (
            n, m, packing_id, refined, found_at, method, strategy, worker, author, version,
            run_id, job_id, seed, published_id, imported
        ) VALUES (
            NEW.n, NEW.m, packing, NEW.refined, NEW.found_at, NEW.method, NEW.strategy, NEW.worker,
            NEW.author, NEW.version, NEW.run_id, NEW.job_id, NEW.seed, NEW.published_id, NEW.imported
        );
    ELSE
        UPDATE standing_records SET (
            n, m, packing_id, refined, found_at, method, strategy, worker, author, version,
            run_id, job_id, seed, published_id, imported
        ) = (
            NEW.n, NEW.m, packing, NEW.refined, NEW.found_at, NEW.method, NEW.strategy, NEW.worker,
            NEW.author, NEW.version, NEW.run_id, NEW.job_id, NEW.seed, NEW.published_id, NEW.imported
        ) WHERE n = OLD.n;
    END IF;
    RETURN NEW;
END $$;

CREATE TABLE alembic_version (
    version_num character varying(32) NOT NULL
);

CREATE TABLE analyses (
    n integer NOT NULL,
    m numeric NOT NULL,
    threshold numeric NOT NULL,
    smallest_gap numeric,
    contacts integer NOT NULL,
    wall_contacts integer NOT NULL,
    rattlers integer NOT NULL,
    exact_contacts integer NOT NULL,
    symmetry text NOT NULL,
    existence text NOT NULL,
    family text NOT NULL,
    fingerprint text NOT NULL,
    family_rows integer,
    family_columns integer,
    vacancies integer,
    analysed_at timestamp with time zone DEFAULT now() NOT NULL,
    existence_reason text,
    local_optimum text NOT NULL,
    local_optimum_radius numeric,
    local_optimum_reason text,
    polynomial jsonb,
    max_degree integer,
    structure jsonb,
    CONSTRAINT analyses_check CHECK (((local_optimum = 'proved'::text) = (local_optimum_radius IS NOT NULL))),
    CONSTRAINT analyses_existence_check CHECK ((existence = ANY (ARRAY['proved'::text, 'not proved'::text]))),
    CONSTRAINT analyses_local_optimum_check CHECK ((local_optimum = ANY (ARRAY['proved'::text, 'not proved'::text]))),
    CONSTRAINT analyses_local_optimum_radius_check CHECK ((local_optimum_radius > (0)::numeric))
);

CREATE TABLE formula_bounds (
    n integer NOT NULL,
    lower numeric NOT NULL,
    upper numeric NOT NULL
);

CREATE TABLE overtaken (
    n integer NOT NULL,
    overtaken_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE packings (
    id bigint NOT NULL,
    n integer NOT NULL,
    m numeric NOT NULL,
    x numeric[] NOT NULL,
    y numeric[] NOT NULL,
    CONSTRAINT packings_n_check CHECK (((n >= 2) AND (n <= 10000))),
    CONSTRAINT packings_x_check CHECK ((array_lower(x, 1) = 1)),
    CONSTRAINT packings_y_check CHECK ((array_lower(y, 1) = 1))
);
ALTER TABLE ONLY packings ALTER COLUMN x SET STORAGE EXTERNAL;
ALTER TABLE ONLY packings ALTER COLUMN y SET STORAGE EXTERNAL;

CREATE TABLE paper (
    n integer NOT NULL,
    m numeric NOT NULL,
    optimal_m numeric,
    proof_source text
);

CREATE TABLE standing_records (
    n integer CONSTRAINT records_n_not_null NOT NULL,
    m numeric CONSTRAINT records_m_not_null NOT NULL,
    refined boolean DEFAULT false CONSTRAINT records_refined_not_null NOT NULL,
    found_at timestamp with time zone DEFAULT clock_timestamp() CONSTRAINT records_found_at_not_null NOT NULL,
    method text DEFAULT 'manual'::text CONSTRAINT records_method_not_null NOT NULL,
    strategy text,
    worker text,
    author text,
    version text,
    run_id bigint,
    job_id bigint,
    seed bigint,
    published_id bigint,
    imported boolean CONSTRAINT records_imported_not_null NOT NULL,
    packing_id bigint NOT NULL,
    CONSTRAINT records_m_check CHECK (((m > (0)::numeric) AND (m < (2)::numeric))),
    CONSTRAINT records_n_check CHECK (((n >= 2) AND (n <= 10000)))
);

CREATE VIEW records AS
 SELECT r.n,
    r.m,
    p.x[:r.n] AS x,
    p.y[:r.n] AS y,
    r.refined,
    r.found_at,
    r.method,
    r.strategy,
    r.worker,
    r.author,
    r.version,
    r.run_id,
    r.job_id,
    r.seed,
    r.published_id,
    r.imported
   FROM (standing_records r
     LEFT JOIN packings p ON ((p.id = r.packing_id)));

CREATE TABLE reference (
    n integer NOT NULL,
    m numeric NOT NULL,
    tie numeric NOT NULL,
    source text NOT NULL,
    loaded_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT reference_m_check CHECK (((m > (0)::numeric) AND (m < (2)::numeric))),
    CONSTRAINT reference_tie_check CHECK ((tie > (0)::numeric))
);

CREATE TABLE reference_tables (
    name text NOT NULL,
    date date NOT NULL,
    source text NOT NULL,
    loaded_at timestamp with time zone DEFAULT now() NOT NULL,
    fingerprint text
);

CREATE TABLE sizes (
    n integer NOT NULL,
    jobs bigint DEFAULT 0 NOT NULL,
    repeats bigint DEFAULT 0 NOT NULL,
    cpu_seconds double precision DEFAULT 0 NOT NULL,
    seconds_at_record double precision DEFAULT 0 NOT NULL,
    m double precision DEFAULT 0 NOT NULL,
    last_job_at timestamp with time zone DEFAULT now() NOT NULL,
    fresh_neighbour boolean DEFAULT false NOT NULL,
    method text
);

CREATE TABLE upper_bounds (
    n integer NOT NULL,
    upper numeric NOT NULL,
    seconds double precision,
    nodes bigint,
    version text,
    proved_at timestamp with time zone DEFAULT now() NOT NULL,
    proof_id bigint,
    checked boolean DEFAULT false NOT NULL,
    CONSTRAINT upper_bounds_check CHECK ((checked = (proof_id IS NOT NULL))),
    CONSTRAINT upper_bounds_upper_check CHECK (((upper > (0)::numeric) AND (upper < 'Infinity'::numeric)))
);

CREATE TABLE values_to_beat (
    n integer NOT NULL,
    m numeric NOT NULL,
    low numeric NOT NULL,
    high numeric NOT NULL,
    source text NOT NULL,
    source_n integer NOT NULL
);

CREATE VIEW best_known AS
 SELECT r.n,
    r.m,
    divide_down(r.m, ((2)::numeric * ((1)::numeric + r.m)), digits.places) AS radius,
    divide_down(((((r.n)::numeric * 3.14159265358979323846264338327950288419716939937510582097494459) * r.m) * r.m), (((4)::numeric * ((1)::numeric + r.m)) * ((1)::numeric + r.m)), LEAST(digits.places, 50)) AS density,
    divide_up(((2)::numeric * ((1)::numeric + r.m)), r.m, digits.places) AS rho,
    divide_up((1)::numeric, r.m, digits.places) AS sigma,
    p.m AS paper_m,
    (r.m - p.m) AS gain_over_paper,
    verdict((r.m - p.m), 0.0000000001) AS versus_paper,
    t.m AS reference_m,
    (r.m - t.m) AS gain_over_reference,
    verdict((r.m - t.m), t.tie) AS versus_reference,
    GREATEST(f.lower, r.m) AS lower_bound,
    LEAST(f.upper, u.upper) AS upper_bound,
    COALESCE((r.m >= p.optimal_m), false) AS proven_optimal,
    COALESCE(s.cpu_seconds, (0)::double precision) AS cpu_seconds,
    COALESCE(s.jobs, (0)::bigint) AS jobs,
    COALESCE(s.repeats, (0)::bigint) AS repeats,
    r.refined,
    r.found_at,
    r.method,
    r.strategy,
    r.worker,
    r.author,
    r.run_id,
    a.contacts,
    a.wall_contacts,
    a.threshold,
    a.smallest_gap,
    NULLIF(a.rattlers, r.n) AS rattlers,
    a.symmetry,
    a.existence,
    a.exact_contacts,
    a.family,
    a.family_rows,
    a.family_columns,
    a.vacancies,
    v.m AS m_to_beat,
    v.source AS source_to_beat,
    v.source_n,
    vt.date AS source_date,
    (r.m - v.m) AS gain_over_to_beat,
        CASE
            WHEN (r.m > v.high) THEN 'above'::text
            WHEN (r.m >= v.low) THEN 'tie'::text
            WHEN (r.m < v.low) THEN 'below'::text
            ELSE NULL::text
        END AS versus_to_beat,
    (t.m IS NOT NULL) AS listed,
        CASE
            WHEN (r.m <= v.high) THEN o.overtaken_at
            ELSE NULL::timestamp with time zone
        END AS overtaken_at,
    a.existence_reason,
    a.local_optimum,
    a.local_optimum_radius,
    a.local_optimum_reason,
        CASE
            WHEN (r.m >= p.optimal_m) THEN p.proof_source
            ELSE NULL::text
        END AS proven_optimal_source,
        CASE
            WHEN ((u.upper IS NULL) OR (u.upper > f.upper)) THEN 'formula'::text
            WHEN u.checked THEN 'checked'::text
            ELSE 'unchecked'::text
        END AS upper_bound_source,
    NULLIF(cardinality(proof.optima), 0) AS optima,
    ((r.m - p.m) / p.m) AS relative_gain_over_paper,
    ((r.m - t.m) / t.m) AS relative_gain_over_reference,
    ((r.m - v.m) / v.m) AS relative_gain_over_to_beat,
        CASE
            WHEN (cardinality(proof.optima) > 0) THEN (proof.exact IS NOT NULL)
            ELSE NULL::boolean
        END AS optima_exact,
    a.polynomial,
    a.max_degree
   FROM (((((((((((records r
     CROSS JOIN LATERAL ( SELECT GREATEST(scale(r.m), 18) AS places) digits)
     LEFT JOIN paper p USING (n))
     LEFT JOIN reference t USING (n))
     LEFT JOIN values_to_beat v USING (n))
     LEFT JOIN reference_tables vt ON ((vt.name = v.source)))
     LEFT JOIN overtaken o USING (n))
     LEFT JOIN formula_bounds f USING (n))
     LEFT JOIN ( SELECT u_1.n,
            u_1.upper,
            u_1.seconds,
            u_1.nodes,
            u_1.version,
            u_1.proved_at,
            u_1.proof_id,
            u_1.checked
           FROM (upper_bounds u_1
             JOIN records USING (n))
          WHERE (u_1.upper >= records.m)) u USING (n))
     LEFT JOIN ( SELECT bound_proofs.id,
            bound_proofs.optima,
            bound_proofs.exact
           FROM bound_proofs
          WHERE (bound_proofs.lower IS NOT NULL)) proof ON ((proof.id = u.proof_id)))
     LEFT JOIN sizes s USING (n))
     LEFT JOIN ( SELECT a_1.n,
            a_1.m,
            a_1.threshold,
            a_1.smallest_gap,
            a_1.contacts,
            a_1.wall_contacts,
            a_1.rattlers,
            a_1.exact_contacts,
            a_1.symmetry,
            a_1.existence,
            a_1.family,
            a_1.fingerprint,
            a_1.family_rows,
            a_1.family_columns,
            a_1.vacancies,
            a_1.analysed_at,
            a_1.existence_reason,
            a_1.local_optimum,
            a_1.local_optimum_radius,
            a_1.local_optimum_reason,
            a_1.polynomial,
            a_1.max_degree,
            a_1.structure
           FROM (analyses a_1
             JOIN records USING (n, m))) a USING (n));

CREATE TABLE bound_pieces (
    id bigint NOT NULL,
    proof_id bigint NOT NULL,
    start bigint NOT NULL,
    stop bigint NOT NULL,
    lemmas text,
    worker text,
    CONSTRAINT bound_pieces_check CHECK (((0 <= start) AND (start < stop)))
);

ALTER TABLE bound_pieces ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME bound_pieces_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

ALTER TABLE bound_proofs ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME bound_proofs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE elites (
    n integer NOT NULL,
    m double precision NOT NULL,
    strategy text NOT NULL,
    points bytea NOT NULL,
    published_id bigint,
    CONSTRAINT elites_check CHECK ((length(points) = (16 * n)))
);
ALTER TABLE ONLY elites ALTER COLUMN points SET STORAGE EXTERNAL;

CREATE TABLE jobs (
    id bigint NOT NULL,
    run_id bigint NOT NULL,
    n integer NOT NULL,
    method text NOT NULL,
    seed bigint NOT NULL,
    work double precision NOT NULL,
    state text DEFAULT 'open'::text NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    worker text,
    error text,
    cpu_seconds double precision,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    finished_at timestamp with time zone,
    kind text DEFAULT 'search'::text NOT NULL,
    part bigint,
    CONSTRAINT jobs_state_check CHECK ((state = ANY (ARRAY['open'::text, 'done'::text, 'failed'::text, 'cancelled'::text])))
);

CREATE TABLE record_history (
    id bigint NOT NULL,
    n integer NOT NULL,
    m numeric NOT NULL,
    previous_m numeric,
    refined boolean NOT NULL,
    found_at timestamp with time zone NOT NULL,
    method text NOT NULL,
    strategy text,
    worker text,
    author text,
    version text,
    run_id bigint,
    job_id bigint,
    seed bigint,
    published_id bigint,
    imported boolean DEFAULT false NOT NULL
);

CREATE TABLE runs (
    id bigint NOT NULL,
    sizes text NOT NULL,
    method text NOT NULL,
    seed bigint NOT NULL,
    chase boolean DEFAULT false NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    version text NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL,
    ends_at timestamp with time zone,
    finished_at timestamp with time zone,
    ending text,
    jobs bigint DEFAULT 0 NOT NULL,
    failed_jobs bigint DEFAULT 0 NOT NULL,
    rejected bigint DEFAULT 0 NOT NULL,
    cpu_seconds double precision DEFAULT 0 NOT NULL,
    refine_seconds double precision DEFAULT 0 NOT NULL,
    wanted_sizes integer[],
    wanted_end timestamp with time zone,
    stop_wanted boolean DEFAULT false NOT NULL,
    phase text,
    all_sizes text,
    error text,
    backend_pid integer
);

CREATE VIEW farm_progress AS
 SELECT r.id AS run_id,
        CASE
            WHEN (r.finished_at IS NOT NULL) THEN r.ending
            WHEN life.is_alive THEN 'running'::text
            ELSE 'lost'::text
        END AS state,
    r.sizes,
    r.method,
    r.seed,
    r.chase,
    r.host,
    r.pid,
    r.version,
    r.started_at,
    r.ends_at,
    r.finished_at,
    (EXTRACT(epoch FROM (r.seen_at - r.started_at)))::double precision AS elapsed_seconds,
    r.jobs,
    ( SELECT count(*) AS count
           FROM jobs j
          WHERE ((j.run_id = r.id) AND (j.state = 'open'::text))) AS open_jobs,
    r.failed_jobs,
    r.rejected,
    ( SELECT count(*) AS count
           FROM record_history h
          WHERE (h.run_id = r.id)) AS records,
    r.cpu_seconds,
    r.refine_seconds,
        CASE
            WHEN life.is_alive THEN r.phase
            ELSE NULL::text
        END AS phase,
    COALESCE(r.all_sizes, r.sizes) AS all_sizes,
    r.error
   FROM (runs r
     CROSS JOIN LATERAL ( SELECT ((r.finished_at IS NULL) AND
                CASE
                    WHEN ((r.backend_pid IS NULL) OR pg_is_in_recovery()) THEN (r.seen_at > (now() - '00:00:30'::interval))
                    ELSE (r.backend_pid IN ( SELECT l.pid
                       FROM (pg_locks l
                         JOIN pg_database d ON ((d.oid = l.database)))
                      WHERE ((l.locktype = 'advisory'::text) AND l.granted AND ((l.classid = (1885430635)::oid) AND (l.objid = (3)::oid)) AND (d.datname = current_database()))))
                END) AS is_alive) life);

CREATE TABLE published_packings (
    id bigint NOT NULL,
    n integer NOT NULL,
    m numeric NOT NULL,
    points bytea NOT NULL,
    author text,
    file text NOT NULL,
    convention text NOT NULL,
    imported_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT published_packings_check CHECK ((length(points) = (16 * n))),
    CONSTRAINT published_packings_m_check CHECK (((m > (0)::numeric) AND (m < (2)::numeric))),
    CONSTRAINT published_packings_n_check CHECK (((n >= 2) AND (n <= 10000)))
);

CREATE TABLE reference_values (
    name text NOT NULL,
    n integer NOT NULL,
    m numeric NOT NULL,
    tie numeric NOT NULL,
    CONSTRAINT reference_values_m_check CHECK (((m > (0)::numeric) AND (m < (2)::numeric))),
    CONSTRAINT reference_values_tie_check CHECK ((tie > (0)::numeric))
);

CREATE VIEW known_values AS
 SELECT reference_values.n,
    reference_values.m,
    reference_values.tie,
    reference_values.name AS source,
    reference_tables.date,
    'table'::text AS kind,
    NULL::text AS author
   FROM (reference_values
     JOIN reference_tables USING (name))
UNION ALL
 SELECT paper.n,
    GREATEST(paper.m, paper.optimal_m) AS m,
    0.0000000001 AS tie,
        CASE
            WHEN (paper.optimal_m IS NULL) THEN 'the paper'::text
            ELSE 'the proved optimum'::text
        END AS source,
    NULL::date AS date,
    'paper'::text AS kind,
    NULL::text AS author
   FROM paper
UNION ALL
 SELECT published_packings.n,
    published_packings.m,
    0.0000000001 AS tie,
    'a published packing'::text AS source,
    NULL::date AS date,
    'packing'::text AS kind,
    published_packings.author
   FROM published_packings
UNION ALL
 SELECT record_history.n,
    record_history.m,
    0.0000000001 AS tie,
    'a published packing'::text AS source,
    NULL::date AS date,
    'packing'::text AS kind,
    record_history.author
   FROM record_history
  WHERE (record_history.imported AND (record_history.published_id IS NOT NULL));

CREATE TABLE yields (
    n integer NOT NULL,
    method text NOT NULL,
    strategy text NOT NULL,
    cpu_seconds double precision NOT NULL,
    records bigint NOT NULL,
    run_id bigint DEFAULT 0 NOT NULL,
    starts bigint DEFAULT 0 NOT NULL,
    hits bigint DEFAULT 0 NOT NULL,
    best_m double precision DEFAULT 0 NOT NULL
);

CREATE VIEW method_yield AS
 SELECT method,
    n,
    sum(cpu_seconds) AS cpu_seconds,
    (sum(records))::bigint AS records,
    ((((3600)::numeric * sum(records)))::double precision / NULLIF(sum(cpu_seconds), (0)::double precision)) AS records_per_cpu_hour
   FROM yields
  GROUP BY method, n;

ALTER TABLE packings ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME packings_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE plugin_faults (
    run_id bigint NOT NULL,
    strategy text NOT NULL,
    fault text NOT NULL,
    failed_at timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE record_history ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME record_history_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE rejections (
    id bigint NOT NULL,
    rejected_at timestamp with time zone DEFAULT now() NOT NULL,
    worker text NOT NULL,
    reason text NOT NULL,
    job_id bigint
);

ALTER TABLE rejections ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME rejections_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE replaced_records (
    n integer NOT NULL,
    m numeric NOT NULL,
    x real[] NOT NULL,
    y real[] NOT NULL,
    CONSTRAINT replaced_records_check CHECK ((cardinality(x) = n)),
    CONSTRAINT replaced_records_check1 CHECK ((cardinality(y) = n))
);
ALTER TABLE ONLY replaced_records ALTER COLUMN x SET STORAGE EXTERNAL;
ALTER TABLE ONLY replaced_records ALTER COLUMN y SET STORAGE EXTERNAL;

ALTER TABLE runs ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE VIEW start_yield AS
 SELECT y.run_id,
    y.n,
    y.method,
    y.strategy,
    y.starts,
        CASE
            WHEN (y.best_m > ((round(standing_records.m, 18))::double precision - (0.0000000001)::double precision)) THEN y.hits
            ELSE (0)::bigint
        END AS hits,
    y.cpu_seconds
   FROM (yields y
     LEFT JOIN standing_records USING (n))
  WHERE (y.starts > 0);

CREATE TABLE submissions (
    n integer NOT NULL,
    m numeric NOT NULL,
    author text NOT NULL,
    written_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE throughput (
    minute timestamp with time zone NOT NULL,
    jobs bigint NOT NULL,
    records bigint NOT NULL,
    cpu_seconds double precision NOT NULL
);

CREATE TABLE trial_runs (
    id bigint NOT NULL,
    trial_id bigint NOT NULL,
    n integer NOT NULL,
    repeat integer NOT NULL,
    arm integer NOT NULL,
    method text NOT NULL,
    start_m double precision,
    m double precision,
    cpu_seconds double precision,
    gains double precision[]
);

ALTER TABLE trial_runs ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trial_runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE trials (
    id bigint NOT NULL,
    methods text[] NOT NULL,
    work double precision NOT NULL,
    from_records boolean NOT NULL,
    seed bigint NOT NULL,
    fingerprint text NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE trials ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trials_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE workers (
    name text NOT NULL,
    version text,
    processes integer DEFAULT 0 NOT NULL,
    busy integer DEFAULT 0 NOT NULL,
    failures_in_a_row integer DEFAULT 0 NOT NULL,
    first_seen timestamp with time zone DEFAULT now() NOT NULL,
    last_seen timestamp with time zone DEFAULT now() NOT NULL,
    last_result_at timestamp with time zone,
    result_due_at timestamp with time zone,
    jobs bigint DEFAULT 0 NOT NULL,
    records bigint DEFAULT 0 NOT NULL,
    rejected bigint DEFAULT 0 NOT NULL,
    cpu_seconds double precision DEFAULT 0 NOT NULL,
    set_aside boolean DEFAULT false NOT NULL,
    lacks text[] DEFAULT '{}'::text[] NOT NULL
);

CREATE VIEW worker_status AS
 SELECT name AS worker,
        CASE
            WHEN set_aside THEN 'set aside'::text
            WHEN ((processes = 0) OR (last_seen < (now() - '00:00:30'::interval))) THEN 'gone'::text
            WHEN (last_seen < ( SELECT COALESCE(max(farm_progress.started_at), 'infinity'::timestamp with time zone) AS "coalesce"
               FROM farm_progress
              WHERE (farm_progress.state = 'running'::text))) THEN 'gone'::text
            WHEN ((failures_in_a_row > 1) OR (result_due_at < now())) THEN 'no results'::text
            WHEN ((busy > 0) OR (last_result_at > (now() - '00:00:10'::interval))) THEN 'working'::text
            ELSE 'idle'::text
        END AS state,
    version,
    processes,
    busy,
    jobs,
    records,
    rejected,
    cpu_seconds,
    first_seen,
    last_seen,
    last_result_at,
    lacks
   FROM workers
  WHERE (last_seen > (now() -
        CASE
            WHEN set_aside THEN '1 day'::interval
            ELSE '01:00:00'::interval
        END));

ALTER TABLE ONLY records ALTER COLUMN refined SET DEFAULT false;

ALTER TABLE ONLY records ALTER COLUMN found_at SET DEFAULT clock_timestamp();

ALTER TABLE ONLY records ALTER COLUMN method SET DEFAULT 'manual'::text;

ALTER TABLE ONLY alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);

ALTER TABLE ONLY analyses
    ADD CONSTRAINT analyses_pkey PRIMARY KEY (n);

ALTER TABLE ONLY bound_pieces
    ADD CONSTRAINT bound_pieces_pkey PRIMARY KEY (id);

ALTER TABLE ONLY bound_pieces
    ADD CONSTRAINT bound_pieces_proof_id_start_key UNIQUE (proof_id, start);

ALTER TABLE ONLY bound_proofs
    ADD CONSTRAINT bound_proofs_n_upper_key UNIQUE (n, upper);

ALTER TABLE ONLY bound_proofs
    ADD CONSTRAINT bound_proofs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY elites
    ADD CONSTRAINT elites_pkey PRIMARY KEY (n, m);

ALTER TABLE ONLY formula_bounds
    ADD CONSTRAINT formula_bounds_pkey PRIMARY KEY (n);

ALTER TABLE ONLY jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY overtaken
    ADD CONSTRAINT overtaken_pkey PRIMARY KEY (n);

ALTER TABLE ONLY packings
    ADD CONSTRAINT packings_pkey PRIMARY KEY (id);

ALTER TABLE ONLY paper
    ADD CONSTRAINT paper_pkey PRIMARY KEY (n);

ALTER TABLE ONLY plugin_faults
    ADD CONSTRAINT plugin_faults_pkey PRIMARY KEY (run_id, strategy);

ALTER TABLE ONLY published_packings
    ADD CONSTRAINT published_packings_pkey PRIMARY KEY (id);

ALTER TABLE ONLY record_history
    ADD CONSTRAINT record_history_n_m_key UNIQUE (n, m);

ALTER TABLE ONLY record_history
    ADD CONSTRAINT record_history_pkey PRIMARY KEY (id);

ALTER TABLE ONLY reference
    ADD CONSTRAINT reference_pkey PRIMARY KEY (n);

ALTER TABLE ONLY reference_tables
    ADD CONSTRAINT reference_tables_pkey PRIMARY KEY (name);

ALTER TABLE ONLY reference_values
    ADD CONSTRAINT reference_values_pkey PRIMARY KEY (name, n);

ALTER TABLE ONLY rejections
    ADD CONSTRAINT rejections_pkey PRIMARY KEY (id);

ALTER TABLE ONLY replaced_records
    ADD CONSTRAINT replaced_records_pkey PRIMARY KEY (n);

ALTER TABLE ONLY runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY sizes
    ADD CONSTRAINT sizes_pkey PRIMARY KEY (n);

ALTER TABLE ONLY standing_records
    ADD CONSTRAINT standing_records_pkey PRIMARY KEY (n);

ALTER TABLE standing_records CLUSTER ON standing_records_pkey;

ALTER TABLE ONLY submissions
    ADD CONSTRAINT submissions_pkey PRIMARY KEY (n, m);

ALTER TABLE ONLY throughput
    ADD CONSTRAINT throughput_pkey PRIMARY KEY (minute);

ALTER TABLE ONLY trial_runs
    ADD CONSTRAINT trial_runs_pkey PRIMARY KEY (id);

ALTER TABLE ONLY trial_runs
    ADD CONSTRAINT trial_runs_trial_id_n_repeat_arm_key UNIQUE (trial_id, n, repeat, arm);

ALTER TABLE ONLY trials
    ADD CONSTRAINT trials_fingerprint_key UNIQUE (fingerprint);

ALTER TABLE ONLY trials
    ADD CONSTRAINT trials_pkey PRIMARY KEY (id);

ALTER TABLE ONLY upper_bounds
    ADD CONSTRAINT upper_bounds_pkey PRIMARY KEY (n);

ALTER TABLE ONLY values_to_beat
    ADD CONSTRAINT values_to_beat_pkey PRIMARY KEY (n);

ALTER TABLE ONLY workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name);

ALTER TABLE ONLY yields
    ADD CONSTRAINT yields_pkey PRIMARY KEY (n, method, strategy, run_id);

CREATE INDEX jobs_failed ON jobs USING btree (id) WHERE (state = 'failed'::text);

CREATE INDEX jobs_open ON jobs USING btree (run_id) WHERE (state = 'open'::text);

CREATE INDEX published_packings_size ON published_packings USING btree (n);

CREATE INDEX record_history_run ON record_history USING btree (run_id);

CREATE INDEX record_history_source ON record_history USING btree (published_id) WHERE imported;

CREATE INDEX record_history_time ON record_history USING btree (found_at);

CREATE INDEX standing_records_packing ON standing_records USING btree (packing_id);

CREATE CONSTRAINT TRIGGER backed_by_a_record AFTER INSERT ON record_history DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION guard_history();

CREATE TRIGGER certified AFTER INSERT OR UPDATE ON upper_bounds FOR EACH ROW EXECUTE FUNCTION guard_upper_bound();

CREATE TRIGGER changed AFTER INSERT OR DELETE OR UPDATE ON bound_pieces FOR EACH ROW EXECUTE FUNCTION unmark_proof_of_piece();

CREATE TRIGGER drop_unused_packings AFTER UPDATE ON standing_records REFERENCING OLD TABLE AS replaced FOR EACH STATEMENT EXECUTE FUNCTION drop_unused_packings();

CREATE TRIGGER emptied AFTER TRUNCATE ON bound_pieces FOR EACH STATEMENT EXECUTE FUNCTION unmark_proof_of_piece();

CREATE TRIGGER keep BEFORE UPDATE ON packings FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER keep BEFORE DELETE OR UPDATE OF id, n, m, previous_m, refined, found_at, method, strategy, worker, version, run_id, job_id, seed, published_id, imported OR TRUNCATE ON record_history FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER keep BEFORE DELETE ON records FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER keep BEFORE DELETE OR TRUNCATE ON standing_records FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER keep_author BEFORE UPDATE OF author ON record_history FOR EACH STATEMENT WHEN ((pg_trigger_depth() = 0)) EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER marked BEFORE INSERT OR UPDATE ON bound_proofs FOR EACH ROW EXECUTE FUNCTION guard_mark();

CREATE TRIGGER pass_on_author AFTER UPDATE OF author ON published_packings FOR EACH ROW WHEN ((new.author IS DISTINCT FROM old.author)) EXECUTE FUNCTION pass_on_author();

CREATE TRIGGER prove AFTER INSERT ON packings FOR EACH ROW EXECUTE FUNCTION guard_packing();

CREATE TRIGGER prove AFTER INSERT OR UPDATE ON standing_records FOR EACH ROW EXECUTE FUNCTION guard_record();

CREATE TRIGGER raise_value_to_beat AFTER INSERT ON published_packings FOR EACH ROW EXECUTE FUNCTION raise_value_to_beat();

CREATE TRIGGER raise_value_to_beat AFTER INSERT ON record_history FOR EACH ROW WHEN ((new.imported AND (new.published_id IS NOT NULL))) EXECUTE FUNCTION raise_value_to_beat();

CREATE TRIGGER remember AFTER UPDATE ON standing_records FOR EACH ROW WHEN (((new.m > (old.m + 0.000000000001)) AND (new.method <> 'refinement'::text) AND ((new.n <= 1000) OR (new.method <> ALL (ARRAY['trimmed'::text, 'hexagonal'::text]))))) EXECUTE FUNCTION keep_replaced();

CREATE TRIGGER "trim" AFTER INSERT OR UPDATE ON records FOR EACH STATEMENT EXECUTE FUNCTION trim_after_writing();

CREATE TRIGGER write INSTEAD OF INSERT OR DELETE OR UPDATE ON records FOR EACH ROW EXECUTE FUNCTION write_record();

ALTER TABLE ONLY analyses
    ADD CONSTRAINT analyses_n_fkey FOREIGN KEY (n) REFERENCES standing_records(n);

ALTER TABLE ONLY bound_pieces
    ADD CONSTRAINT bound_pieces_proof_id_fkey FOREIGN KEY (proof_id) REFERENCES bound_proofs(id) ON DELETE CASCADE;

ALTER TABLE ONLY jobs
    ADD CONSTRAINT jobs_run_id_fkey FOREIGN KEY (run_id) REFERENCES runs(id);

ALTER TABLE ONLY plugin_faults
    ADD CONSTRAINT plugin_faults_run_id_fkey FOREIGN KEY (run_id) REFERENCES runs(id);

ALTER TABLE ONLY reference_values
    ADD CONSTRAINT reference_values_name_fkey FOREIGN KEY (name) REFERENCES reference_tables(name) ON DELETE CASCADE;

ALTER TABLE ONLY standing_records
    ADD CONSTRAINT standing_records_packing_id_fkey FOREIGN KEY (packing_id) REFERENCES packings(id) ON DELETE RESTRICT;

ALTER TABLE ONLY trial_runs
    ADD CONSTRAINT trial_runs_trial_id_fkey FOREIGN KEY (trial_id) REFERENCES trials(id) ON DELETE CASCADE;

ALTER TABLE ONLY upper_bounds
    ADD CONSTRAINT upper_bounds_proof_id_fkey FOREIGN KEY (proof_id) REFERENCES bound_proofs(id) ON DELETE CASCADE;
