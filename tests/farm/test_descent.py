"""A record remembers the published packing that it descends from."""

from by_hand import hand_in, result, take
from farms import offer, rows
from packfarm.db import published
from packfarm.db.published import Published
from packfarm.db.records import Origin
from packfarm.scheduler.agenda import Phase
from packfarm.services.database import open_database
from packings import grid

SOURCE = 2**63 - 1
SOURCES = "SELECT n, method, published_id FROM records ORDER BY n"


def test_a_find_keeps_its_source_as_an_elite_and_when_trimmed_refined_and_merged(
    scheduler, database, broker, cli, make_database, monkeypatch, tmp_path
):
    offer(database, grid(35, "0.5"), Origin("import", published_id=7))
    loop = scheduler(36)
    message = result(take(broker), grid(36, "0.99"), grid(36, "0.5"))
    for candidate, source in zip(message["candidates"], (SOURCE, 8), strict=True):
        candidate["published_id"] = source
    hand_in(broker, message)
    loop.turn(0)
    loop.state.pools.forget(36)
    with loop.connection.begin():
        assert [elite.published_id for elite in loop.state.pools[36]] == [SOURCE, None, 8]
    loop.enter(Phase.FINISHING)
    loop.turn(0)
    hand_in(broker, result(take(broker), grid(36), refined=True))
    loop.turn(0)
    descended = [(35, "trimmed", SOURCE), (36, "refinement", SOURCE)]
    assert rows(database, SOURCES) == descended

    assert cli("backup", tmp_path / "farm.zip").returncode == 0
    for command in ("restore", "merge"):
        monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
        assert cli(command, tmp_path / "farm.zip").returncode == 0
        with open_database() as other:
            assert rows(other, SOURCES) == descended


def sources_by_size(job):
    given = zip(job.given["elites"], job.given["published_ids"], strict=True)
    return [(len(points), source) for points, source in given]


def test_a_published_packing_is_a_parent_until_an_elite_descends_from_it(
    scheduler, database, broker
):
    offer(database, grid(35), Origin("import", published_id=7))
    loop, worse = scheduler(36), grid(36, "0.5")
    with database.begin() as connection:
        published.store(connection, Published(8, worse.m, worse.array(), "Ada", "36.txt", "points"))
    loop.review(60)

    def later_job(*found):
        """The first with parents, after the two that are queued already."""
        for number in range(50):
            job = take(broker)
            message = result(job, *found)
            for candidate in message["candidates"]:
                candidate["published_id"] = 8
            hand_in(broker, message)
            loop.turn(0)
            if number >= 2 and job.given["elites"]:
                return job

    for found, second in ([], worse), ([grid(36, "0.6")], grid(36, "0.6")):
        job = later_job(*found)
        assert sources_by_size(job) == [(36, None), (36, 8), (35, 7)]
        assert (job.given["elites"][1] == second.array()).all()


def test_a_source_that_is_no_id_is_rejected(scheduler, database, broker):
    loop = scheduler(36)
    message = result(take(broker), grid(36))
    message["candidates"][0]["published_id"] = 2**63
    hand_in(broker, message)
    loop.turn(0)
    assert "published_id" in rows(database, "SELECT reason FROM rejections")[0].reason
