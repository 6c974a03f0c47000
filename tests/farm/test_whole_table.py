"""The short cuts that let the record table carry every size, each against the long way."""

import random
import zipfile
from decimal import Decimal, localcontext
from itertools import combinations

import numpy as np
import pytest
from farms import offer, rows, value
from packfarm.db import backup, records
from packfarm.db.audit import faults
from packfarm.db.records import Origin
from packfarm.packing.formula_bounds import hexagonal_packing, lower_bound
from packfarm.packing.proof.certificate import EXACT, certify
from packfarm.packing.proof.exact import recheck
from packfarm.scheduler import pools
from packfarm.scheduler.seeding import Seeding
from packfarm.search.job import Candidate
from packfarm.services.database import open_database
from packings import grid
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

INSERT = "INSERT INTO records (n, m, x, y) "
POINT = "INSERT INTO standing_records (n, m, packing_id, imported) "


def seed(database, sizes):
    with database.connect() as connection:
        seeding = Seeding(connection, None, dict.fromkeys(sizes, 0.0))
        while not seeding.is_done:
            seeding.step()


def damage(database, statement):
    triggers = (
        "ALTER TABLE standing_records {0} TRIGGER USER; ALTER TABLE packings {0} TRIGGER USER"
    )
    rows(database, f"{triggers.format('DISABLE')}; {statement}")
    rows(database, triggers.format("ENABLE"))


def failures(database):
    with database.connect() as connection:
        return {n: fault for n, fault in faults(connection) if fault}


def near_ties(rng):
    """A turned grid whose many closest pairs differ only from some far decimal on."""
    side, places = rng.randint(2, 5), rng.choice([15, 16, 17, 18, 19, 20, 40])
    unit = Decimal(rng.choice(["0.02", "0.025", "0.001", "0.00001"]))
    a, b = rng.choice([(5, 0), (4, 3), (3, 4)])
    points = [
        [
            unit * c + Decimal(rng.randint(0, 99)).scaleb(-places - 1)
            for c in (a * i - b * j + b * (side - 1), b * i + a * j)
        ]
        for i in range(side)
        for j in range(side)
    ]
    rng.shuffle(points)
    return points


def test_all_three_proofs_agree_with_all_pairs_on_near_ties(database):
    rng = random.Random(3)
    query = text("SELECT packing_holds(:n, :m, :x, :y)")
    with database.connect() as connection, localcontext(EXACT):
        for _ in range(150):
            points = near_ties(rng)
            least = min((x - u) ** 2 + (y - v) ** 2 for (x, y), (u, v) in combinations(points, 2))
            m = certify(points).m
            above = m + Decimal(1).scaleb(m.as_tuple().exponent)
            assert m * m <= least < above * above
            n, (x, y) = len(points), map(list, zip(*points, strict=True))
            for claim, holds in ((m, True), (above, False)):
                assert connection.scalar(query, {"n": n, "m": claim, "x": x, "y": y}) is holds
                assert (recheck(n, claim, points) is None) is holds


def test_a_close_pair_is_found_wherever_it_lies_among_the_cells(database):
    rng = np.random.default_rng(5)
    query = text("SELECT packing_holds(:n, :m, :x, :y)")
    with database.connect() as connection:
        for _ in range(200):
            points = hexagonal_packing(int(rng.integers(5, 40)))
            moved = rng.integers(len(points))
            points[moved] = np.clip(points[moved] + rng.normal(0, 0.08, 2), 0, 1)
            packing = certify(points)
            least = min(np.hypot(*(a - b)) for a, b in combinations(points, 2))
            assert float(packing.m) == pytest.approx(least, abs=1e-15)
            given = {"n": packing.n, **records.coordinates(packing)}
            assert connection.scalar(query, given | {"m": packing.m})
            assert not connection.scalar(query, given | {"m": packing.m + Decimal("1e-18")})


def test_a_row_cannot_borrow_the_proof_of_a_record_that_it_is_no_part_of(database):
    offer(database, grid(9))
    forged = "'{0,0,0,0,0}'::numeric[]"
    for statement in [
        INSERT + "SELECT 8, m + 1e-30, x[:8], y[:8] FROM records",
        INSERT + "SELECT 8, m, x[:8], x[:8] FROM records",
        INSERT + "SELECT 8, m, x[:7] || 0.49, y[:8] FROM records",
        INSERT + "SELECT 8, m, x[:8], y[:7] || 0.51 FROM records",
        INSERT + "SELECT 8, m, x[:7], y[:7] FROM records",
        INSERT + "SELECT 8, m, x, y FROM records",
        INSERT + "SELECT 10, m, x, y FROM records",
        INSERT + "SELECT 8, 1e-9000, x[:8], y[:8] FROM records",
        INSERT + f"SELECT n, 0.5, ({forged})[:n], ({forged})[:n] FROM generate_series(3, 5) n",
        f"CREATE TEMPORARY TABLE records AS SELECT 5 n, 1.0 m, {forged} x, {forged} y;"
        "INSERT INTO public.records (n, m, x, y) SELECT 4, m, x[:4], y[:4] FROM records",
        POINT + "SELECT 8, m + 1e-30, id, false FROM packings",
        POINT + "SELECT 10, m, id, false FROM packings",
        POINT + "SELECT k, m + 1e-30, id, false FROM packings, generate_series(5, 8) k",
        POINT + "SELECT 8, m, id + 1, false FROM packings",
        "CREATE TEMPORARY TABLE packings AS SELECT id, n, 1.0 m, x, y FROM packings;"
        + POINT
        + "SELECT 8, m, id, false FROM packings",
        "UPDATE packings SET x[1] = 0.5",
        "DELETE FROM packings",
        "WITH old AS (DELETE FROM packings RETURNING id) INSERT INTO packings"
        " SELECT id, 2, 1, '{0,1}', '{0,1}' FROM old",
        "INSERT INTO packings (n, m, x, y) VALUES (2, 1, '[0:1]={0,1}', '{0,1}')",
    ]:
        with pytest.raises(IntegrityError), database.begin() as connection:
            connection.exec_driver_sql(statement)
    rows(database, INSERT + "SELECT 8, m, x[1 : 8], y[1 : 8] FROM records")
    assert rows(database, "SELECT n FROM record_history ORDER BY n") == [(8,), (9,)]


def test_arrays_that_count_from_elsewhere_cannot_shift_x_against_y(database):
    with database.begin() as connection:
        connection.exec_driver_sql(INSERT + "VALUES (4, 1, '[0:3]={0,1,1,0}', '{0,0,1,1}')")
    with pytest.raises(IntegrityError):
        rows(database, INSERT + "SELECT 2, m, '[0:1]={1,1}', '[1:2]={0,0}' FROM records")
    assert value(database, "SELECT x[: 2]::text FROM records") == "{0,1}"
    with database.connect() as connection:
        assert records.load(connection, 4).m == 1
    assert not failures(database)


def test_every_size_gets_the_first_record_that_it_would_get_alone(database):
    sizes = [*range(2, 60), *range(2_990, 3_010)]
    offer(database, grid(9))
    seed(database, sizes)
    query = "SELECT n, m, lower, method FROM best_known JOIN formula_bounds USING (n) ORDER BY n"
    held = rows(database, query)
    assert [row.n for row in held] == sizes
    for n, m, bound, method in held:
        assert m > bound == lower_bound(n)
        assert method == ("hop" if n == 9 else "hexagonal")
        if n < 60 and n != 9:
            assert m == certify(hexagonal_packing(n)).m
    assert value(database, "SELECT count(*) FROM packings WHERE n > 60") <= 2
    assert not failures(database)


def test_first_records_need_no_right_to_make_temporary_tables(database):
    rows(database, f"REVOKE TEMP ON DATABASE {database.url.database} FROM PUBLIC, CURRENT_USER")
    seed(database, range(1_500, 1_503))
    assert value(database, "SELECT count(*) FROM records") == 3


def test_a_trimmed_record_gains_what_the_removed_circles_leave(database):
    for n in (2, 3, 4):
        offer(database, grid(n, "0.1"))
    offer(database, certify([(0, 0), (1, 1), (0, 1), (1, 0), ("0.5", "0.25")]))
    assert rows(database, "SELECT n, round(m, 4)::text FROM records ORDER BY n") == [
        (2, "1.4142"),
        (3, "1.0000"),
        (4, "1.0000"),
        (5, "0.5590"),
    ]


def test_no_record_is_ever_below_a_larger_one_and_no_packing_is_kept_in_vain(database):
    rng = random.Random(2)
    for step in range(120):
        n = rng.randint(2, 30)
        points = grid(n, f"0.{rng.randint(100, 200 + 6 * step)}").array()
        points[-1] *= rng.choice([1, 0.9])  # so that trimming may remove the closest pair
        packing = certify(points)
        if step % 3 == 0 and not value(database, f"SELECT n FROM records WHERE n = {n}"):
            x, y = records.coordinates(packing).values()
            rows(database, INSERT + f"VALUES ({n}, {packing.m}, '{x}', '{y}')")
        elif step % 10 == 0:
            seed(database, range(n, n + 3))
        else:
            offer(database, packing)
        held = [m for (m,) in rows(database, "SELECT m FROM records ORDER BY n")]
        assert held == sorted(held, reverse=True)
    unused = "SELECT id FROM packings EXCEPT SELECT packing_id FROM standing_records"
    assert rows(database, unused) == [] and not failures(database)


def test_a_large_record_and_all_the_sizes_that_it_beats_take_one_copy(database):
    seed(database, range(4_979, 5_017))
    lattice = hexagonal_packing(5_016)
    blurred = certify(np.clip(lattice + np.random.default_rng(1).normal(0, 1e-9, (5_016, 2)), 0, 1))
    damage(database, "UPDATE standing_records SET m = m / 2")
    size = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
    before = value(database, size)
    assert offer(database, blurred, Origin("auto", worker="node"))
    trimmed = (
        "SELECT strategy, worker, count(*) FROM records WHERE method = 'trimmed' GROUP BY 1, 2"
    )
    assert rows(database, trimmed) == [("from n = 5016", "node", 37)]
    assert value(database, "SELECT count(*) FROM packings") == 1
    assert value(database, size) - before < 0.5e6
    with database.connect() as connection:
        assert records.load(connection, 4_979).points == blurred.points[:4_979]


def test_a_damaged_record_is_not_passed_down_unseen(database):
    offer(database, grid(9))
    damage(database, "UPDATE standing_records SET m = 1")
    with pytest.raises(IntegrityError, match="closer than m"):
        offer(database, grid(8))
    assert list(failures(database)) == [9]


def test_the_audit_judges_each_record_of_a_shared_packing_by_itself(database):
    seed(database, range(34, 40))
    assert value(database, "SELECT count(*) FROM packings") == 1
    damage(database, "UPDATE packings SET x[38] = x[1], y[38] = y[1]")
    damage(database, "UPDATE standing_records SET m = m + 1e-18 WHERE n = 35")
    assert failures(database).keys() == {35, 38, 39}


def test_a_backup_holds_shared_points_once_and_gives_them_all_back(
    database, make_database, monkeypatch, tmp_path
):
    seed(database, [*range(2, 50), *range(1_500, 1_520)])
    offer(database, grid(36))
    everything = "SELECT r::text FROM records r ORDER BY n"
    path = tmp_path / "farm.zip"
    with database.connect() as connection, path.open("wb") as file:
        backup.write_backup(connection, file)
    assert sum(each.file_size for each in zipfile.ZipFile(path).infolist()) < 150_000

    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    with open_database() as other:
        with other.begin() as connection, path.open("rb") as file:
            backup.restore_backup(connection, file)
        assert rows(other, everything) == rows(database, everything)


def test_large_sizes_keep_few_elites_on_disk_and_in_memory(database, monkeypatch):
    sizes = (50, 2_000, 3_001)
    seed(database, sizes)
    monkeypatch.setattr(pools, "CACHED_POINTS", 7_000)
    with database.begin() as connection:
        held = pools.Pools(connection, sizes)
        records_m = {n: held[n][0].m for n in sizes}
        held.save()
        assert not connection.scalar(text("SELECT count(*) FROM elites"))
        for n, m in records_m.items():
            points, shrinks = held[n][0].points, np.linspace(0.5, 0.9, 20).tolist()
            held.admit(n, [Candidate(points * k, m * k, "lattice") for k in shrinks])
        held.save()
        assert [len(held[n]) for n in sizes] == [12, 3, 1]
        assert [held[n][0].m for n in sizes] == list(records_m.values())
    assert rows(database, "SELECT n, count(*) FROM elites GROUP BY n ORDER BY n") == [
        (50, 12),
        (2_000, 3),
    ]


def test_asking_whether_a_size_has_a_pool_reads_nothing():
    without_database = pools.Pools(None, {47})
    assert (47 in without_database, 48 in without_database) == (True, False)
