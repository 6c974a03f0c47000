import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
import showcase
from farms import offer, rows
from packfarm.dashboard.app import create_app
from packfarm.dashboard.paging import ORDERS
from packfarm.dashboard.snapshots import Snapshots
from packfarm.db.records import Origin
from packfarm.formats.reading import read_bytes
from packfarm.formats.writing import FORMATS
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.proof.certificate import certify
from packfarm.pictures.svg import thumbnail_svg
from packfarm.plumbing.errors import ServiceError
from packings import grid
from processes import free_port
from showcase import AUTHOR, SEVEN, WORKER
from sqlalchemy import text

PAGES = ["/", "/records", "/gallery", "/density"]


@pytest.fixture
def visit():
    opened = []

    def visit(database, password=None):
        url = database if isinstance(database, str) else database.url.render_as_string(False)
        opened.append(Snapshots(url))
        return create_app(opened[-1], password).test_client()

    yield visit
    for snapshots in opened:
        snapshots.engine.dispose()


@pytest.fixture
def client(database, visit):
    showcase.fill(database)
    return visit(database)


def words(reply):
    """What a reader sees."""
    spaced = re.sub(r"</(b|td|th|dt|dd|h2|p)>", " ", reply.text)
    return " ".join(unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def test_the_morning_view_tells_what_the_last_run_did(client):
    page = words(client.get("/"))
    assert "2 improved" in page  # 9, and 8 as 9 with a circle removed
    assert "9 0.5000000000 +11% – auto, lattice" in page
    assert "Above the reference table 6 +0.15%" in page
    assert f"{WORKER} working 4 17" in page
    assert "Throughput 17 jobs, 2m of CPU time" in page
    assert "lattice 1m30s 1 record elite 30s 0 records" in page
    assert "7 improved" in words(client.get("/?since=12h"))


def test_a_proof_or_a_trial_does_not_take_the_place_of_the_hunt(client, database, cli):
    add_run = """
        INSERT INTO runs (sizes, method, seed, host, pid, version, started_at, seen_at)
        VALUES ('5', '{}', 1, 'h', 1, '1', clock_timestamp(), clock_timestamp())"""
    for method in ("proof", "trial"):
        rows(database, add_run.format(method))
        assert "2 improved in run 1" in words(client.get("/"))
        assert cli("report").stdout.startswith("Run 1 ")
    rows(database, add_run.format("auto"))
    assert "0 improved in run 4" in words(latest := client.get("/")) and "?run=1" in latest.text
    assert "2 improved in run 1" in words(first := client.get("/?run=1")) and "?run=4" in first.text
    assert {client.get(f"/?run={id}").status_code for id in (2, 9, "x", "9" * 30)} == {404}


def test_a_runs_throughput_leaves_out_the_run_before_it_in_the_same_minute(client, database):
    rows(database, "UPDATE throughput SET jobs = jobs + 60, cpu_seconds = cpu_seconds + 60")
    assert "Throughput 17 jobs, 2m of CPU time" in words(client.get("/"))
    assert "Throughput 77 jobs, 3m of CPU time" in words(client.get("/?since=1h"))


def test_the_overview_names_the_sizes_below_the_table_and_links_its_dots(client):
    page = client.get("/")
    assert re.search(r"1 below the value to beat .* 8 −3.4%", words(page))
    assert re.search(r'href="./n/8"><circle [^>]*><title>n = 8: −3.4%', page.text)


def test_a_records_page_shows_its_stored_polynomial(client, cli):
    cli("analyze", 7)
    page = client.get("/n/7")
    assert "exact m 4 − 2√3" in words(page) and "m<sup>2</sup> − 8m + 4" in page.text


def test_a_records_page_has_every_digit_its_structure_and_its_history(client):
    page = words(client.get("/n/7"))
    assert f"distance m {SEVEN.m:f}" in page
    assert "upper bound 0.6" in page and "proven optimal" in page
    assert "contacts 8 between circles, 6 with walls" in page and "rattlers 1" in page
    assert "existence proved" in page and "Markót" in page
    assert re.search(r"local optimum proved: .* nothing within \d.\de−\d beats it", page)
    page = words(client.get("/n/9"))
    assert "Not analysed yet" in page and "existence not tried yet" in page
    assert re.search(r"0.5000000000000000 \+11% .* 0.4500000000000000 first", page)


def test_a_shortened_m_is_never_overstated(client):
    assert "5 0.707106781186 " in words(client.get("/records"))  # the next digits are 547


def test_names_stay_text_and_nothing_may_load_from_outside(client):
    for path in [*PAGES, "/?since=1h", "/n/6", "/n/9", "/n/99", "/nowhere"]:
        reply = client.get(path)
        assert "<img src=x" not in reply.text and "<script>" not in reply.text
        assert "://" not in reply.text
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    assert AUTHOR in words(client.get("/n/6"))


def test_downloads_are_the_record_with_its_credit(client):
    for format in FORMATS:
        reading = read_bytes("file", client.get(f"/files/csq6.{format}").data)
        assert (reading.certificate.n, reading.claim, reading.author) == (6, "holds", AUTHOR)


def test_pictures_hold_every_circle_and_move_when_the_record_does(client, database):
    picture = ElementTree.fromstring(client.get("/pictures/csq7.svg").text)
    assert [len(group) for group in picture.findall("{*}g/{*}g")] == [6, 1]
    assert client.get("/thumbnails/csq7.svg").text.count("h0") == 7
    offer(database, grid(25, "0.5"))
    before = re.search(r"csq25.svg\?v=\w+", client.get("/gallery").text)[0]
    offer(database, grid(25))
    assert before not in client.get("/gallery").text


def test_a_large_thumbnail_is_never_an_empty_square():
    def thumbnail(n):
        points = np.array(hexagonal_packing(1512)[:n], float)
        return thumbnail_svg(points, float(certify(points).m))

    assert "no defects" in thumbnail(1512)
    assert "no defects" not in thumbnail(1509) and thumbnail(1509).count("h0") == 3


def test_the_gain_over_the_paper_is_plotted_only_as_far_as_the_paper_goes(client, database):
    offer(database, grid(225))
    paper = client.get("/density").text.split("over the paper")[1].split("</section>")[0]
    assert "not listed" not in paper and "none" not in re.sub("<[^>]*>", " ", paper)


def test_a_record_is_shown_beside_the_one_it_replaced(client, database):
    def radius(folder):
        return float(re.search(r' r="(.*?)"', client.get(f"/{folder}/csq9.svg").text)[1])

    assert "The record it replaced · −10% of m" in words(client.get("/n/9"))
    assert radius("pictures") - radius("replaced") == pytest.approx(5000 / 3 - 4500 / 2.9, abs=0.2)
    assert "replaced" not in client.get("/n/4").text
    assert "No earlier record" in client.get("/replaced/csq4.svg").text


def test_a_record_is_shown_beside_the_published_packing(database, visit, cli, tmp_path):
    (tmp_path / "theirs.txt").write_text("0 0\n0.99 0\n0 1\n1 1\n")
    cli("import", tmp_path / "theirs.txt", "--author", AUTHOR, "--no-refine")
    offer(database, grid(4))
    client = visit(database)
    page = words(client.get("/n/4"))
    assert "The two have the same pattern" in page and f"From {AUTHOR}" in page
    for folder in ("compared", "published"):
        assert client.get(f"/{folder}/csq4.svg").text.count("<circle") == 4
        assert client.get(f"/{folder}/csq5.svg").status_code == 404


def test_a_refinement_keeps_the_copy_of_the_packing_before(client, database):
    offer(database, grid(25, "0.8"))
    offer(database, grid(25, "0.9"))
    offer(database, grid(25), Origin("refinement"))
    assert "The record it replaced · −20% of m" in words(client.get("/n/25"))


def test_a_coordinate_too_small_for_a_float_stops_no_record_and_no_picture(database, visit):
    for side in ("0.5", "1"):
        assert offer(database, certify([("1e-400", 0), (side, side)]))
    assert visit(database).get("/n/2").status_code == 200


def test_each_colouring_has_its_picture_and_its_legend(client):
    legends = {"contacts": "rattlers: 1", "defects": "six neighbours", "grains": "in no hexagon"}
    for colour, legend in (legends | {"stress": "without load: 1"}).items():
        assert legend in words(client.get(f"/n/7?colour={colour}"))
        assert client.get(f"/pictures/csq7.svg?colour={colour}").text.count("<circle") == 7


def test_the_overview_plots_every_size_with_the_unlisted_apart(database, client):
    page = client.get("/")
    assert "value to beat 1 above 0 tied 1 below 5 in no table" in words(page)
    assert re.search(r'class="dots unlisted" d="(.*?)"', page.text)[1].count("M") == 5
    assert "from the proved optimum; no table lists n = 7" in words(client.get("/n/7"))
    rows(database, "DELETE FROM paper; SELECT combine_references()")
    assert "from t of 2023-06-01, at n = 8; no table lists n = 7" in words(client.get("/n/7"))


def test_long_lists_come_in_pages_that_hold_every_size_once(database, visit):
    showcase.fill_without_points(database, 1_100)
    client = visit(database)

    def listed(*paths):
        pages = "".join(client.get(path).text for path in paths)
        return [int(n) for n in re.findall(r'href="./n/(\d+)"', pages)]

    assert listed("/records", "/records?page=2") == list(range(2, 1_101))
    assert listed(*(f"/gallery?page={i}" for i in range(1, 11))) == list(range(2, 1_101))
    assert listed("/records?sort=m&page=99") == list(range(100, 1, -1))
    for column in ORDERS:
        assert len(listed(f"/records?sort=-{column}&page=2")) == 99


def test_what_is_not_there_is_explained(client):
    assert "packfarm run 99" in words(client.get("/n/99"))
    for n in ("99", "0", "9" * 30):
        for path in (f"/n/{n}", f"/files/csq{n}.json", f"/thumbnails/csq{n}.svg"):
            assert client.get(path).status_code == 404
    assert "No published packing" in words(client.get("/published/csq7.svg"))
    assert client.get("/?since=ever").status_code == 400
    for path in ("/records?page=0", "/gallery?page=x", "/records?sort=n;--", "/n/7?colour=red"):
        assert client.get(path).status_code == 400
    assert client.post("/").status_code == 405


@pytest.mark.parametrize("migrated", [True, False])
def test_an_empty_database_says_how_to_start(make_database, visit, migrated):
    client = visit(make_database(migrated))
    for path in PAGES:
        reply = client.get(path)
        assert reply.status_code == 200 and "packfarm run 2-200" in reply.text
    assert client.get("/files/csq4.json").status_code == 404
    assert client.get("/health").status_code == 200


def test_a_single_record_is_enough_for_every_page(database, visit):
    offer(database, grid(4))
    client = visit(database)
    assert {client.get(path).status_code for path in [*PAGES, "/n/4"]} == {200}


def test_a_database_that_is_down_is_named_without_its_password(visit):
    client = visit(f"postgresql://ann:sesame@127.0.0.1:{free_port()}/farm")
    reply = client.get("/")
    assert reply.status_code == 503 and "the database farm at 127.0.0.1" in reply.text
    assert "sesame" not in reply.text
    assert client.get("/health").status_code == 503


def test_a_newer_database_is_refused_with_the_remedy(database, visit):
    rows(database, "UPDATE alembic_version SET version_num = '9999'")
    assert "upgrade packfarm" in visit(database).get("/records").text


def test_the_dashboard_cannot_write(database):
    snapshots = Snapshots(database.url.render_as_string(False))
    with pytest.raises(ServiceError, match="read-only"), snapshots.take() as connection:
        connection.execute(text("INSERT INTO sizes (n) VALUES (5)"))
    snapshots.engine.dispose()


def test_without_a_password_only_loopbacks_names_are_answered(database, visit):
    client = visit(database)
    for host, status in [("127.0.0.1:8050", 200), ("[::1]:80", 200), ("127.example.org", 403)]:
        assert client.get("/", headers={"Host": host}).status_code == status


def test_a_password_guards_all_but_the_health_check(database, visit):
    client = visit(database, "sésame")
    assert client.get("/").status_code == 401
    assert client.get("/files/csq4.json", auth=("ann", "wrong")).status_code == 401
    assert client.get("/", auth=("ann", "sésame")).status_code == 200
    assert client.get("/health").status_code == 200
