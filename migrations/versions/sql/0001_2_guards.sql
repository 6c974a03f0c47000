-- Why these are not n points of the unit square at least m apart; NULL if they are.
-- Sums and products of NUMERIC are exact. Two points closer than m lie in the same or in
-- adjacent cells of side m, so the work grows linearly with n.
CREATE FUNCTION packing_fault(n integer, m numeric, xs numeric[], ys numeric[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE
SET enable_nestloop = off  -- the planner cannot see how long the arrays are
SET jit = off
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

CREATE FUNCTION guard_record() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    fault text;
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
    fault := coalesce(fault, packing_fault(NEW.n, NEW.m, NEW.x, NEW.y));
    IF fault IS NOT NULL THEN
        RAISE check_violation USING MESSAGE = format('record for n = %s refused: %s', NEW.n, fault);
    END IF;

    DELETE FROM analyses WHERE n = NEW.n;
    INSERT INTO record_history (
        n, m, previous_m, refined, found_at, method, strategy, worker, author, version,
        run_id, job_id, seed
    ) VALUES (
        NEW.n, NEW.m, OLD.m, NEW.refined,
        CASE WHEN NEW.found_at = OLD.found_at THEN clock_timestamp() ELSE NEW.found_at END,
        NEW.method, NEW.strategy, NEW.worker, NEW.author, NEW.version,
        NEW.run_id, NEW.job_id, NEW.seed
    ) ON CONFLICT (n, m) DO NOTHING;  -- a restore brings its own history
    RETURN NULL;
END $$;

CREATE TRIGGER prove AFTER INSERT OR UPDATE ON records
FOR EACH ROW EXECUTE FUNCTION guard_record();

CREATE FUNCTION guard_history() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM records WHERE n = NEW.n AND m >= NEW.m) THEN
        RAISE check_violation USING MESSAGE = format('no record for n = %s reaches that m', NEW.n);
    END IF;
    RETURN NULL;
END $$;

CREATE CONSTRAINT TRIGGER backed_by_a_record AFTER INSERT ON record_history
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION guard_history();

CREATE FUNCTION refuse_loss() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation
    USING MESSAGE = format('%s on %s refused: a record is never given up', TG_OP, TG_TABLE_NAME);
END $$;

CREATE TRIGGER keep BEFORE DELETE OR TRUNCATE ON records
FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();

CREATE TRIGGER keep BEFORE UPDATE OR DELETE OR TRUNCATE ON record_history
FOR EACH STATEMENT EXECUTE FUNCTION refuse_loss();
