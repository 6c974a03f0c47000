"""Published packings: fetched, kept, inherited and credited."""

import csv
import json
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from zipfile import ZipFile

import pytest
from archives import make_tar, make_zip
from farms import offer, rows, value
from packfarm.db import published
from packfarm.db.records import Origin
from packfarm.formats.writing import render
from packfarm.packing.proof.certificate import certify
from packfarm.workflows import importing
from packings import grid
from tables import load_table

HOSTILE = "=Zoë <b>O'Neil</b>; --"
RADII = "4 0.25\n9 0.165000000000\n16 0.123000000000\n25 0.1\n"
STORED = "SELECT n, author, file FROM published_packings ORDER BY n"


def loose(n):
    """A square grid that a polish improves, as one of its circles is out of place."""
    points = grid(n).array()
    points[1, 0] *= 0.99
    return certify(points)


def text(certificate):
    return render(certificate, "txt")


class Site(SimpleHTTPRequestHandler):
    """Serves a folder. A file named `cut` there makes it break off each archive half way."""

    def copyfile(self, source, output):
        data = source.read()
        is_cut = self.path.endswith(".gz") and (self.server.folder / "cut").exists()
        output.write(data[: len(data) // 2] if is_cut else data)

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    folder = tmp_path / "site"
    folder.mkdir()
    (folder / "radius.txt").write_text(RADII)
    (folder / "author.txt").write_text(f"# N author\n1\tnobody\n9\t{HOSTILE}\n16 Bo, Cy\n", "utf-8")
    files = {"csq1.txt": "1 0 0\n", "csq16.txt": text(loose(16)), "csq9.txt": text(loose(9))}
    make_tar(folder / "csq_coords.tar.gz", files)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Site, directory=folder)) as server:
        server.folder, server.url = folder, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def update(database, cli, site):
    return partial(cli, "reference", "update", "--url", f"{site.url}/radius.txt", "--packings")


@pytest.fixture
def submit(without_paper, cli, tmp_path):
    """Gives each size's novelty, its source, and the authors in its file."""

    def submit():
        out = tmp_path / "out"
        result = cli("submit", "--author", "Ada", "--out", out, "--again", "--json")
        if not (path := json.loads(result.stdout)["summary"]):
            return {}
        with open(path, encoding="utf-8") as file:
            summary = list(csv.DictReader(file))
        return {
            int(row["n"]): (
                row["novelty"],
                row["derived_from"],
                (out / row["file"]).read_text("utf-8").splitlines()[1].removeprefix("author: "),
            )
            for row in summary
        }

    return submit


def counts(result):
    return {key: count for key, count in json.loads(result.stdout)["packings"].items() if count}


def test_packings_come_with_their_authors_and_are_kept_where_ours_is_better(database, update):
    offer(database, grid(16))
    result = update("--json")
    assert (result.returncode, counts(result)) == (0, {"imported": 2, "records": 1})
    assert rows(database, STORED) == [(9, HOSTILE, "csq9.txt"), (16, "Bo, Cy", "csq16.txt")]
    query = "SELECT n, method, author, published_id IS NOT NULL FROM records ORDER BY n"
    assert rows(database, query) == [(9, "import", HOSTILE, True), (16, "hop", None, False)]
    with database.connect() as connection:
        parent = published.parent(connection, 16)
        assert parent.points == pytest.approx(loose(16).array(), abs=1e-15)
        assert published.load(connection, parent.published_id).author == "Bo, Cy"
    assert counts(update("--json")) == {"imported_before": 2}


def test_a_broken_download_changes_no_packing_and_missing_authors_come_later(
    database, cli, update, site
):
    (site.folder / "cut").touch()
    result = update()
    assert result.returncode == 3 and "cut short" in result.stderr
    assert rows(database, STORED) == []
    (site.folder / "cut").unlink()
    authors = (site.folder / "author.txt").replace(site.folder / "later")
    result = update()
    assert result.returncode == 0 and "no authors from" in result.stderr
    assert "2 without a known author" in result.stdout
    authors.replace(site.folder / "author.txt")
    assert update().returncode == 0
    assert [author for _, author, _ in rows(database, STORED)] == [HOSTILE, "Bo, Cy"]
    assert json.loads(cli("show", 16, "--json").stdout)["derived_from"] == "Bo, Cy"
    cli("export", 16, "--format", "pck", "--out", site.folder)
    assert (site.folder / "csq16.pck").read_text().splitlines()[1] == "Bo, Cy"


def test_a_web_page_in_place_of_the_archive_is_a_failed_download(update, site):
    (site.folder / "csq_coords.tar.gz").write_text("<html>Log in</html>")
    result = update()
    assert result.returncode == 3 and "answered with a web page" in result.stderr


def test_a_new_holder_is_not_credited_with_the_packing_that_they_beat(database, update, site):
    update()
    (site.folder / "author.txt").write_text("9 Dee\n16 Dee\n25 Dee\n")
    (site.folder / "radius.txt").write_text(RADII.replace("25 0.1", "25 0.100000000000"))
    files = {"csq9.txt": text(loose(9)), "csq16.txt": text(grid(16)), "csq25.txt": text(loose(25))}
    make_tar(site.folder / "csq_coords.tar.gz", files)
    assert update().returncode == 0
    credited = rows(database, "SELECT n, author FROM published_packings ORDER BY n, m")
    assert credited == [(9, HOSTILE), (16, "Bo, Cy"), (16, "Dee"), (25, None)]


@pytest.mark.parametrize("cores", [1, 2])
def test_the_good_files_of_a_bad_archive_are_kept(database, update, site, monkeypatch, cores):
    monkeypatch.setattr(importing, "BULK_BYTES", 0)
    monkeypatch.setattr(importing, "usable_cores", lambda: cores)
    files = {"csq4.txt": "0 0\nnan 1\n", "csq9.txt": text(loose(9))}
    path = make_tar(site.folder / "other.tgz", files)
    path.write_bytes(path.read_bytes()[:-4])
    result = update("--packings-url", url := f"{site.url}/other.tgz")
    assert result.returncode == 2
    assert [line for line in result.stderr.splitlines() if "the paper" not in line] == [
        f'packfarm: {url}/csq4.txt, line 2: "nan" is not a coordinate',
        f"packfarm: {url}: the archive is damaged or cut short",
    ]
    assert rows(database, STORED) == [(9, HOSTILE, "csq9.txt")]


def test_an_archive_in_an_archive_is_named_as_that(cli, tmp_path):
    inner = make_tar(tmp_path / "inner.tar.gz", {"csq9.txt": text(grid(9))})
    result = cli("verify", make_zip(tmp_path / "outer.zip", {inner.name: inner.read_bytes()}))
    assert result.returncode == 2 and "an archive inside an archive" in result.stderr


def test_a_copy_is_not_submitted_even_once_it_is_refined(cli, update, submit):
    update()
    assert submit() == {}
    assert json.loads(cli("compare", 16, "--json").stdout)["verdict"] == "same"


def test_credit_follows_descent_and_not_likeness(database, cli, submit, tmp_path):
    spread = [(0, 0), (0.34, 0), (0.67, 0), (1, 0), (0, 1), (0.34, 1), (0.67, 1), (1, 1), (1, 0.5)]
    files = {"a.txt": text(certify(spread)), "b.txt": text(loose(25))}
    cli("import", make_zip(tmp_path / "theirs.zip", files), "--author", "Bo", "--no-refine")
    source = value(database, "SELECT id FROM published_packings WHERE n = 25")
    offer(database, grid(9), replace(Origin("hop"), published_id=source))
    offer(database, grid(16))
    load_table(cli, tmp_path, {9: "0.490000", 16: "0.330000"})
    assert submit() == {9: ("other pattern", "Bo", "Bo, Ada"), 16: ("unknown", "", "Ada")}
    cli("export", 9, "--format", "pck", "--out", tmp_path, "--author", "Ada")
    assert (tmp_path / "csq9.pck").read_text().splitlines()[1] == "Bo, Ada"
    cli("export", 9, "--format", "pck", "--out", tmp_path, "--force")
    assert (tmp_path / "csq9.pck").read_text().splitlines()[1] == "Bo, packfarm"


@pytest.mark.parametrize("command", ["restore", "merge"])
def test_packings_and_descent_reach_another_farm(
    database, cli, update, make_database, monkeypatch, tmp_path, command
):
    offer(database, grid(16))
    update()
    query = """
        SELECT p.*, r.n AS descendant FROM published_packings p
        LEFT JOIN records r ON r.published_id = p.id ORDER BY p.n
    """

    def stored():
        found = json.loads(cli("sql", query, "--json").stdout)
        return [row | {"imported_at": None} for row in found]

    before = stored()
    assert [row["descendant"] for row in before] == [9, None]
    cli("backup", tmp_path / "farm.zip")
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    with ZipFile(tmp_path / "farm.zip") as backup:
        files = {name: backup.read(name) for name in backup.namelist()}
    for old, new in ((b"\\x", b"\\x00"), (b",16,0.3", b",16,0.4")):
        forged = files | {
            "published_packings.csv": files["published_packings.csv"].replace(old, new)
        }
        damaged = cli(command, make_zip(tmp_path / "damaged.zip", forged))
        assert damaged.returncode == 2 and "damaged" in damaged.stderr and stored() == []
    assert cli(command, tmp_path / "farm.zip").returncode == 0
    assert stored() == before
