-- `imported`: the packing came from a file or by hand, and has at most been refined or trimmed.
ALTER TABLE records ADD imported boolean NOT NULL DEFAULT true;
ALTER TABLE record_history ADD published_id bigint, ADD imported boolean NOT NULL DEFAULT false;

-- The method whose starts `repeats` counts.
ALTER TABLE sizes ADD method text;

DROP TRIGGER keep ON record_history;
ALTER TABLE records DISABLE TRIGGER prove;

-- A refinement inherits from the record before it, and a trimmed record from its larger size's.
DO $$
DECLARE
    step record;
    parent integer;
    is_imported boolean[] := array_fill(false, ARRAY[10000]);
    sources bigint[] := array_fill(NULL::bigint, ARRAY[10000]);
BEGIN
    FOR step IN SELECT * FROM record_history WHERE n BETWEEN 2 AND 10000 ORDER BY id LOOP
        parent := CASE step.method WHEN 'refinement' THEN step.n
            WHEN 'trimmed' THEN substring(step.strategy FROM '^from n = (\d{1,5})$')::integer END;
        is_imported[step.n] := step.method IN ('import', 'manual') OR is_imported[parent] IS TRUE
            OR (step.method = 'refinement' AND step.strategy IN ('from import', 'from manual'))
                IS TRUE;
        IF is_imported[step.n] THEN
            sources[step.n] := CASE WHEN step.method <> 'import' THEN sources[parent] ELSE (
                SELECT id FROM published_packings
                WHERE n = step.n AND file = step.strategy AND m <= step.m ORDER BY m DESC LIMIT 1
            ) END;
            UPDATE record_history SET imported = true, published_id = sources[step.n]
            WHERE id = step.id;
        END IF;
    END LOOP;
END $$;

UPDATE records r SET imported = false
FROM record_history h WHERE (h.n, h.m) = (r.n, r.m) AND NOT h.imported;
UPDATE record_history h SET published_id = r.published_id
FROM records r WHERE (h.n, h.m) = (r.n, r.m) AND r.published_id IS NOT NULL;

-- A .pck that was written without an author says `packfarm`, which is nobody's name.
UPDATE published_packings SET author = NULL WHERE author = 'packfarm';
UPDATE records r SET author = p.author FROM published_packings p
WHERE imported AND p.id = published_id AND r.author IS DISTINCT FROM p.author;
UPDATE record_history h SET author = p.author FROM published_packings p
WHERE imported AND p.id = published_id AND h.author IS DISTINCT FROM p.author;

ALTER TABLE records ENABLE TRIGGER prove;

CREATE TRIGGER keep BEFORE DELETE OR TRUNCATE OR UPDATE OF
    id, n, m, previous_m, refined, found_at, method, strategy, worker, version, run_id, job_id,
    seed, published_id, imported
ON record_history FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

-- The history's author changes only with that of its published packing, by `pass_on_author`.
CREATE TRIGGER keep_author BEFORE UPDATE OF author ON record_history
FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse_loss();

CREATE INDEX record_history_source ON record_history (published_id) WHERE imported;

CREATE FUNCTION pass_on_author() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    UPDATE records SET author = NEW.author WHERE imported AND published_id = NEW.id;
    UPDATE record_history SET author = NEW.author WHERE imported AND published_id = NEW.id;
    RETURN NULL;
END $$;

CREATE TRIGGER pass_on_author AFTER UPDATE OF author ON published_packings FOR EACH ROW
WHEN (NEW.author IS DISTINCT FROM OLD.author) EXECUTE FUNCTION pass_on_author();

CREATE OR REPLACE FUNCTION guard_record() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    fault text;
    covered boolean;
BEGIN
    IF TG_OP = 'UPDATE' THEN
        IF (NEW.n, NEW.m, NEW.x, NEW.y) = (OLD.n, OLD.m, OLD.x, OLD.y) THEN
            RETURN NULL;
        ELSIF NEW.n <> OLD.n THEN
            fault := 'a record cannot move to another n';
        ELSIF NEW.m < OLD.m + 1e-40 THEN
            fault := 'only an m that is greater by at least 1e-40 replaces a record';
        END IF;
    END IF;
    IF fault IS NULL THEN
        SELECT NEW.m > 0 AND NEW.m <= m AND scale(NEW.m) <= 4000
            AND is_prefix(NEW.n, NEW.x, NEW.y, x, y) INTO covered
        FROM (SELECT m, x, y FROM ONLY records WHERE n > NEW.n ORDER BY n LIMIT 1) larger;
        IF covered IS NOT TRUE AND NOT packing_holds(NEW.n, NEW.m, NEW.x, NEW.y) THEN
            fault := packing_fault(NEW.n, NEW.m, NEW.x, NEW.y);
        END IF;
    END IF;
    IF fault IS NOT NULL THEN
        RAISE check_violation USING MESSAGE = format('record for n = %s refused: %s', NEW.n, fault);
    END IF;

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

DO $$
BEGIN
    EXECUTE format(
        'ALTER FUNCTION guard_record SET search_path = %s, pg_temp', current_setting('search_path')
    );
END $$;

-- Every m that others have reached. A smaller difference than `tie` from one is a tie.
-- A published packing counts as it came, and as far as refining and trimming have taken it.
CREATE VIEW known_values AS
SELECT n, m, tie, name AS source, date, 'table' AS kind, NULL AS author
FROM reference_values JOIN reference_tables USING (name)
UNION ALL
SELECT n, greatest(m, optimal_m), 1e-10,
    CASE WHEN optimal_m IS NULL THEN 'the paper' ELSE 'the proved optimum' END, NULL, 'paper', NULL
FROM paper
UNION ALL
SELECT n, m, 1e-10, 'a published packing', NULL, 'packing', author FROM published_packings
UNION ALL
SELECT n, m, 1e-10, 'a published packing', NULL, 'packing', author
FROM record_history WHERE imported AND published_id IS NOT NULL;

-- The best known value at n or at any larger size, without the packings of the authors `aside`.
-- A record above `high` beats them all, and one above `listed_high` all but perhaps the packings.
-- Of equal values the earliest table's has the credit, and a table keeps it in a tie.
CREATE FUNCTION best_values(aside text[]) RETURNS TABLE (
    n integer, m numeric, low numeric, high numeric, source text, source_n integer,
    source_date date, listed_high numeric
) LANGUAGE sql STABLE SET search_path FROM CURRENT SET jit = off AS $$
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

-- Work out `reference` and `values_to_beat`, the latter up to the largest size that a table lists.
-- They are stored, because the tables change seldom and `best_known` is read all the time.
CREATE OR REPLACE FUNCTION combine_references() RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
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

-- What `combine_references` would make of one more packing, which takes far longer.
CREATE FUNCTION raise_value_to_beat() RETURNS trigger
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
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

CREATE TRIGGER raise_value_to_beat AFTER INSERT ON published_packings
FOR EACH ROW EXECUTE FUNCTION raise_value_to_beat();

CREATE TRIGGER raise_value_to_beat AFTER INSERT ON record_history FOR EACH ROW
WHEN (NEW.imported AND NEW.published_id IS NOT NULL) EXECUTE FUNCTION raise_value_to_beat();

SELECT combine_references();
