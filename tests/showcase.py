"""A small farm with something for every part of the pages, and names that try to be markup."""

import re
from decimal import Decimal, localcontext

import published
from farms import offer, rows
from packfarm.db import analyses, bound_proofs, bounds
from packfarm.db.records import Origin
from packfarm.packing.analysis.analyse import analyse
from packfarm.packing.proof.certificate import certify
from packings import grid
from processes import PACKFARM, wait_for

AUTHOR = "<img src=x onerror=document.title='taken'> & {{7*7}} Szabó"
WORKER = "<script>document.title='taken'</script>" + "w" * 150

with localcontext(prec=60):
    # The optimum for seven points, the last of which rattles.
    _M = 4 - 2 * Decimal(3).sqrt()
    SEVEN = certify(
        [(0, 0), (_M, 0), (0, _M), (_M, _M), (1, _M / 2), (_M / 2, 1), ("0.95", "0.95")]
    )


def fill(database):
    """Records for n = 4 to 10. Run 1 improved 9, and 6 is above the reference table."""
    rows(
        database,
        """
        INSERT INTO reference_tables (name, date, source) VALUES ('t', '2023-06-01', 't');
        INSERT INTO reference_values (name, n, m, tie)
        VALUES ('t', 6, 0.6, 1e-10), ('t', 8, 0.5176, 1e-10);
        DELETE FROM paper WHERE n = 6;  -- or the record would only tie it
        SELECT combine_references();
        INSERT INTO yields VALUES (9, 'auto', 'lattice', 90, 1), (8, 'auto', 'elite', 30, 0);
        INSERT INTO sizes (n, jobs, cpu_seconds) VALUES (9, 12, 90), (8, 5, 30)
        """,
    )
    offer(database, grid(10))
    offer(database, grid(9, "0.9"))
    offer(database, grid(8, "0.95"))
    offer(database, SEVEN)
    offer(database, certify(published.POINTS), Origin("import", author=AUTHOR))
    offer(database, certify([(0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)]))
    offer(database, grid(4))
    with database.begin() as connection:
        analyses.store(connection, SEVEN, analyse(SEVEN))
        connection.exec_driver_sql(
            """
            INSERT INTO runs (sizes, method, seed, host, pid, version, started_at, seen_at)
            VALUES ('4-10', 'auto', 1, 'h', 1, '1', clock_timestamp(), clock_timestamp());
            UPDATE runs SET jobs = 17, cpu_seconds = 120;
            INSERT INTO throughput VALUES (date_trunc('minute', clock_timestamp()), 17, 1, 120);
            INSERT INTO workers (name, processes, busy, jobs, last_seen)
            VALUES (%s, 4, 4, 17, clock_timestamp())
            """,
            (WORKER,),
        )
    offer(database, grid(9), Origin("auto", "lattice", worker=WORKER, run_id=1))


def fill_without_points(database, last):
    """Rows for n = 2 to `last`, which are enough for the lists and take no time to write."""
    rows(
        database,
        f"""
        ALTER TABLE standing_records DISABLE TRIGGER USER;
        INSERT INTO packings VALUES (0, 2, 1, '{{0,1}}', '{{0,1}}');
        INSERT INTO standing_records (n, m, packing_id, imported, found_at)
        SELECT n, 1.0 / n, 0, false, now() FROM generate_series(2, {last}) n
        """,
    )


def locate_optima(database, n):
    """Give n a record, and a finished proof that locates its optimal packings."""
    from trees import optima_proof  # which loads the branch and bound

    theorem, pieces = optima_proof(n)
    offer(database, certify(theorem.optima[0]["points"]))
    with database.begin() as connection:
        bounds.store(connection, bound_proofs.begin(connection, theorem, pieces))


def serve(start):
    """Start the real command on a free port. Gives its process and its address."""
    dashboard = start(PACKFARM, "dashboard", "--port", 0)
    return dashboard, wait_for(lambda: re.search(r"http://\S+", dashboard.stdout))[0]
