import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import pytest
from farms import offer, rows
from packfarm.db import records
from packfarm.db.records import Origin
from packfarm.packing.measures import measures
from packings import grid
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError


def test_only_a_better_packing_replaces_a_record_and_the_history_says_who_found_it(database):
    origin = Origin("auto", "lattice", "node-1", version="1.2", run_id=3, job_id=4, seed=5)
    assert offer(database, grid(9, "0.5"))
    assert offer(database, grid(9, "0.9"), origin)
    assert not offer(database, grid(9, "0.9"))
    assert not offer(database, grid(9, "0.7"))
    history = rows(
        database,
        "SELECT m, previous_m, method, strategy, worker, version, job_id, seed"
        " FROM record_history ORDER BY id",
    )
    assert len(history) == 2
    assert history[1] == (Decimal("0.45"), 0.25, "auto", "lattice", "node-1", "1.2", 4, 5)
    with database.connect() as connection:
        assert records.load(connection, 9).points == grid(9, "0.9").points
        assert records.load(connection, 10) is None


def test_a_gain_beyond_forty_digits_is_no_record_but_marks_it_refined(database):
    offer(database, grid(4, "0.5"))
    assert not offer(database, grid(4, "0.5" + "0" * 39 + "9"), refined=True)
    assert rows(database, "SELECT m, refined FROM records") == [(0.5, True)]
    assert len(rows(database, "SELECT id FROM record_history")) == 1
    assert offer(database, grid(4, "0.5" + "0" * 38 + "1"))


def test_of_packings_that_arrive_at_once_the_best_stays(database):
    packings = [grid(25, f"0.{k}") for k in range(50, 90)]
    random.Random(1).shuffle(packings)
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda packing: offer(database, packing), packings))
    history = [m for (m,) in rows(database, "SELECT m FROM record_history ORDER BY id")]
    assert history == sorted(set(history))
    assert rows(database, "SELECT m FROM records") == [(grid(25, "0.89").m,)]


def test_a_record_is_never_worse_than_a_larger_sizes_with_circles_removed(database):
    offer(database, grid(7, "0.5"))
    offer(database, grid(4))
    offer(database, grid(9), Origin("import", author="Ada"))
    assert not offer(database, grid(8, "0.6"))
    assert rows(database, "SELECT n, m, method, author FROM records ORDER BY n") == [
        (4, 1, "hop", None),
        (7, 0.5, "trimmed", "Ada"),
        (8, 0.5, "trimmed", "Ada"),
        (9, 0.5, "import", "Ada"),
    ]


def test_hand_written_statements_cannot_spoil_a_record(database):
    offer(database, grid(4, "0.5"))
    insert = "INSERT INTO records (n, m, x, y) VALUES "
    for statement in [
        insert + "(2, 1.41421356237309504880168872420969807856967188, '{0,1}', '{0,1}')",
        insert + "(2, 'NaN', '{0,1}', '{0,1}')",
        insert + "(2, 'Infinity', '{0,1}', '{0,1}')",
        insert + "(2, 0, '{0,0}', '{0,0}')",
        insert + "(2, NULL, '{0,1}', '{0,1}')",
        insert + "(2, 1, '{0,NaN}', '{0,1}')",
        insert + "(2, 1, '{0,1}', '{-Infinity,1}')",
        insert + "(2, 1, '{0,NULL}', '{0,1}')",
        insert + "(2, 1, '{0,1.000000000000000000000000000001}', '{0,1}')",
        insert + "(2, 1, '{{0},{1}}', '{0,1}')",
        insert + "(2, 1, '{}', '{}')",
        insert + "(3, 1, '{0,1}', '{0,1}')",
        insert + "(2, 1, '{0,1}', '{0,1,1}')",
        insert + "(2, 1e-9000, '{0,0}', '{0,0}')",
        "UPDATE records SET m = m + 1e-30",
        "UPDATE records SET m = m - 1e-30",
        "UPDATE records SET x[2] = 0.4",
        "UPDATE records SET x = '{0,1,0,1}', y = '{0,0,1,1}', m = m + 1e-41",
        "UPDATE records SET n = 2, m = 1, x = '{0,1}', y = '{0,1}'",
        "DELETE FROM records",
        "DELETE FROM standing_records",
        "TRUNCATE standing_records CASCADE",
        "TRUNCATE packings CASCADE",
        "DELETE FROM record_history",
        "UPDATE record_history SET m = 1",
        "INSERT INTO record_history (n, m, refined, found_at, method)"
        " VALUES (4, 1, false, now(), 'hop')",
    ]:
        with pytest.raises(IntegrityError), database.begin() as connection:
            connection.execute(text(statement))
    assert rows(database, "SELECT n, m FROM records") == [(4, 0.5)]


def test_a_true_hand_written_record_is_taken_into_the_history(database):
    m = "1.41421356237309504880168872420969807856967187"
    rows(database, f"INSERT INTO records (n, m, x, y) VALUES (2, {m}, '{{0,1}}', '{{0,1}}')")
    assert rows(database, "SELECT m, method FROM record_history") == [(Decimal(m), "manual")]


def test_a_size_that_began_with_a_hand_written_record_gets_its_bounds(database):
    rows(database, "INSERT INTO records (n, m, x, y) VALUES (4, 0.1, '{0,0,1,1}', '{0,0.1,0,1}')")
    offer(database, grid(4))
    assert rows(database, "SELECT lower_bound <= m, m <= upper_bound FROM best_known") == [
        (True, True)
    ]


def test_the_triggers_cells_agree_with_all_pairs(database):
    rng = random.Random(7)
    query = text("SELECT packing_fault(:n, :m, :x, :y) IS NULL")
    with database.connect() as connection:
        for _ in range(300):
            n = rng.randint(2, 12)
            x, y = ([Decimal(rng.randint(0, 40)) / 40 for _ in range(n)] for _ in "xy")
            pairs = combinations(zip(x, y, strict=True), 2)
            least = min((a - c) ** 2 + (b - d) ** 2 for (a, b), (c, d) in pairs)
            m = max(round(least.sqrt(), 3) + Decimal(rng.randint(-1, 1)) / 1000, Decimal("0.001"))
            holds = Fraction(m) ** 2 <= least
            assert connection.scalar(query, {"n": n, "m": m, "x": x, "y": y}) == holds


def test_the_largest_size_is_stored(database):
    assert offer(database, grid(10_000))


def test_best_known_rounds_every_form_in_the_safe_direction(database):
    packing = grid(47, "0.987654321")
    offer(database, packing)
    [row] = rows(database, "SELECT * FROM best_known")
    m, finer = Fraction(packing.m), measures(47, packing.m, 60)
    tiny = Fraction(1, 10**18)
    assert 0 <= m / (2 + 2 * m) - Fraction(row.radius) < tiny
    assert 0 <= Fraction(row.sigma) - 1 / m < tiny
    assert 0 <= Fraction(row.rho) - (2 + 2 * m) / m < tiny
    assert 0 <= Fraction(finer.density) - Fraction(row.density) < tiny
    assert abs(Fraction(finer.rho) - Fraction(row.rho)) < tiny
    assert abs(Fraction(finer.sigma) - Fraction(row.sigma)) < tiny
    assert row.lower_bound < row.paper_m < row.upper_bound
    assert (row.versus_paper, row.proven_optimal) == ("below", False)
