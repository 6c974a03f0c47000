import gzip
import json
import re
import tempfile
import threading
from base64 import b64encode
from decimal import Decimal
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from farms import offer, rows, value
from packfarm.db import effort, reference, schema
from packfarm.formats.reference import read_table
from packfarm.packing.literature.proven import proven_optima
from packfarm.plumbing.errors import InputError
from packfarm.services.database import parse_url
from packfarm.workflows.referencing import fetch_packings
from packings import grid
from sqlalchemy import NullPool, create_engine
from tables import load_table

OK = b"HTTP/1.0 200 OK\r\n\r\n"
TABLE = b"1 0.500000000000\n4 0.250000000000\n9 0.166666666666\n16 0.125000000000\n"


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        b"Best radii\n# N radius\n" + TABLE.replace(b" ", b"\t") + b"\n20000 0.003\n",
        TABLE.replace(b" ", b";").replace(b".", b",").replace(b"\n", b"\r\n"),
        TABLE.replace(b".", b","),
        b"N Radio\n" + TABLE,
        b"n,radius\n4,0.25\n9 0.166666666666\n16,0.125",
        TABLE.decode().encode("utf-16"),
        b'\xef\xbb\xbfWho,Radius,N\n"Ada, Bo",0.25,4\nCy,0.166666666666,9.0\nDi,0.125,16',
        b"n,radius,m\n4,0.25,1\n9,0.17,0.5\n16,0.125,3.33333333333e-1\n",
        b"family,N,best_radius\ncsq,4,0.25\ncsq,9,0.166666666666\ncsq,16,0.125\n",
        b"shelf\tN\tpublished_radius\tnewRadius\tradius gain\ncci\t4\t0.41\t0.414\t1e-2\n"
        b"csq\t4\t\t2.5e-01\t\ncsq\t9\t0.16\t0.166666666666\t4e-2\ncsqv\t9\t-\t-\t-\n"
        b"crc_300\t9\t0.07\t0.08\t0.1\ncsq\t16\t0.125\t0.124\t-8e-3\n",
        b"Container,Circles,r\ncircle,4,0.41\nsquare,4,0.25\nSquare,9,0.166666666666\n"
        b"unit square,16,0.125",
        "N,set,radius\n,,(unit side)\n4,\uff43sq,0.25\n9,csq,0.166666666666\n16,csq,0.125".encode(),
        b"file,radius\ncsq4.pck,0.25\ncci9.pck,0.2767\ncsq9.pck,0.166666666666\ncsq16.pck,0.125",
        b"n,family,m\n4,square,1\n9,none,0.5\n16,hexagonal,0.333333333333\n",
        b'n,note,radius\n4,"two\n5,x,0.2 lines",0.25\n9,a;b,0.166666666666\n'
        b"n,note,radius\n16,,0.125",
        b"Mine, 2026\n\n| N | Radius (12 digits) |\n|--:|---|\n| 4 | 0.25 |\n"
        b"| 9 | 0.166666666666 |\n| 16 | 0.125 |\n",
        b'n,radius,note\n4,0.25,5" disc\n9,0.166666666666,x\n16,0.125,',
        gzip.compress(TABLE, mtime=0),
        b"4.0e+00 2.5e-01\n9.0e+00 1.66666666666e-01\n1.6e+01 1.25e-01\n",
        b"x\tm\tN\n4\t\t1\n12\t1\t4\n24\t0.5\t9\n40\t0.333333333333\t16\n",
        b"n,radius\n4,1/4\n9,1 / 6\n16,1/8\n",
        b"4 1/4\n9 1/6\n16 1/8\nThese are the square grids.",
        b"n,m_numerator,m_denominator\n4,1,1\n9,1,2\n16,1,3\n",
        b"N\tradius\tdistance\n1\t0.5\t\n4\t0.25\t1\n9\t0.17\t0.5\n16\t0.125\t0.333333333333",
        b"n,m\n1,inf\n4,1\n9,0.5\n16,0.333333333333\n\nChecked twice, by hand.",
        b"<!-- made by a script -->\n# 3 grids\n\n3 have n circles of radius 0.125 or more.\n\n"
        b"| # | **N** | `radius` | by |\n|:-|:-|-:|-|\n| 1 | [4](csq4.txt) | **0.25** | A \\| B |\n"
        b"| 2 | **9** | [0.166666666666](a/9.html)[^1] | |\n| 3 | 16 | ~~0.12~~ _0.125_ | |\n\n"
        b"2 of them are new, by 0.001.\n[^1]: Rounded down.",
        '<div align="center">\n\n| N | radius |\n|-|-|\n| [4](a_(b).txt) | <a href="c">0.25</a> |\n'
        "<!-- | 5 | 0.2 | -->\n| 9 | 0.166666666666… ★ |\n| 16 | $\\frac{1}{8}$ (new) |".encode(),
        b"## crt: triangle\n\n| N | r |\n|-|-|\n| 7 | 0.125 |\n\n## All csq\n\n| N | r |\n"
        b"|-|-|\n| 4 | 1/4 |\n| 9 | 1/6 |\n| 16 | 1/8 |\n\n"
        b"## ccq\n\n| N | r |\n|-|-|\n| 8 | 0.15 |",
        TABLE + b"\n3 of them are square grids.",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(data):
    entries = read_table(data).entries
    assert [entry.n for entry in entries] == [4, 9, 16]
    assert [float(entry.m) for entry in entries] == pytest.approx([1, 1 / 2, 1 / 3], abs=1e-11)
    assert {entry.tie for entry in entries} == {Decimal("1e-10")}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no line with an n"),
        (b"<!DOCTYPE html>\n4 0.25", "web page"),
        (TABLE + b"25 nan", 'line 5: "nan"'),
        (TABLE + b"25", "line 5: expected n"),
        (b"n,radius,m\n4,0.25,", "line 2: the m is empty"),
        (TABLE + b"25 0.", 'line 5: "0."'),
        (TABLE + b"9 0.16", "another value on line 3"),
        (b"25 0.250000", "name it in a header"),
        (b"4 0.5", "no packing of 4"),
        (b"n,m\n4,1\n9,0.166666666667", "line 3: .* far below .* probably holds radii"),
        (b"n,m\n5000,0.00753", "probably holds radii"),
        (b"9 0.016666", "far below what is known"),
        (b"who,N,score\nAda,9,0.166", 'one of "who", "N", "score" with --column'),
        (b"who,k,radius\nAda,9,0.166", 'no column is headed "n"'),
        (b"set,N,radius\ncci,9,0.2767", "no row for a square"),
        (b"set,N,radius\ncsq,4,0.25\n,9,0.166", "line 3: the container is empty"),
        (
            b"n,radius\n4,0.25\n\nn,m\n9,0.5",
            "line 4: the file holds two tables, here and on line 1",
        ),
        (b"n,r\n4,0.25\n\nn,r\n4,0.24", "line 5: .* on line 2, in the file's 2 tables"),
        (b"n|r\n-|-\n4|0.25\n9|unknown\n", 'line 4: "unknown" is not'),
        (b"n,r,n,r\n4,0.25,9,0.166", "two tables side by side"),
        (b"n,r\n4,1/0", 'line 2: "1/0" is not'),
        (gzip.compress(TABLE, mtime=0)[:-9], "cut short"),
        (TABLE + b"20 0.113182347512", "line 5: n = 20 .* above the proved optimum 0.286611652352"),
        (b"n,m\n9,0.500000000200", "line 2: n = 9 .* above the proved optimum"),
        (b"9 0.2", "line 1: n = 9 .* above the proved optimum"),
        (b"n,m\n34,0.211500", "n = 34 .* optimum 0.211328384143 of only 33 circles"),
        (b"n,L\n4,4\n9,6", "--holds side"),
        (b"n,radius\n" + b"4,0.25\n" * 60_000, "limit of 50,000 lines"),
        (b"4 0.25" + b" " * 30_000, "line 1: over the limit of 20,000 characters"),
        (gzip.compress(b" " * 20_000_001, mtime=0), "limit of 20 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_table_is_refused_by_line(data, message):
    with pytest.raises(InputError, match=message):
        read_table(data)


@pytest.fixture
def load(cli, tmp_path, without_paper):
    return partial(load_table, cli, tmp_path)


def test_a_gain_within_the_printed_precision_is_a_tie(database, cli, tmp_path):
    for n in (9, 16, 36):
        offer(database, grid(n))
    (tmp_path / "t.txt").write_text("9 0.166666\n16 0.124998\n36 0.083335\n")
    totals = json.loads(cli("reference", "load", tmp_path / "t.txt", "--json").stdout)
    assert totals["reference"] == {"listed": 3, "at_or_above": 2, "above": [16], "below": [36]}
    assert rows(database, "SELECT gain_over_reference > 0 FROM best_known WHERE n = 9") == [(True,)]


@pytest.mark.parametrize("mark", [" ", "\N{NO-BREAK SPACE}", ".", "'"])
def test_a_size_may_have_a_mark_between_its_thousands(mark):
    data = f"set\tN\tradius\ncsq\t1{mark}003\t0,016708\ncsq\t1{mark}008\t0,016378\n"
    assert [entry.n for entry in read_table(data.encode()).entries] == [1003, 1008]


def test_the_user_can_say_which_column_holds_what():
    data = b"N,radius,score\n9,0.16,0.5\n"
    assert [entry.m for entry in read_table(data, "Score", "m").entries] == [Decimal("0.5")]
    assert [entry.m for entry in read_table(b"9 0.5", holds="m").entries] == [Decimal("0.5")]
    with pytest.raises(InputError, match='no column is headed "points"'):
        read_table(data, "points")


@pytest.mark.parametrize(
    ("data", "holds"),
    [
        (b"n\tL\n1\t2\n4\t4\n7\t5.73205080757\n", "side"),
        (b"4 4\n7 5.73205080757\n", "side"),
        (b"# N side\n4 4\n7 5.73205080757\n", "side"),
        (b"Kante;N\n4;4\n5,73205080757;7\n", "side"),
        (b"by,Container side,N,seconds\nAda,4.0,4,3\nBo,5.73205080757,7,9\n", "side"),
        (b"N,radius,ratio\n4,0.25,4\n7,0.17,5.73205080757\n", "side"),
        (b"|n|old L|new L|\n|-|-|-|\n|4|4|-|\n|7|5.8|5.73205080757|\n", "side"),
        (b"n,d\n4,0.5\n7,0.348915260374\n", "diameter"),
        (b"n,density\n4,0.785398163397\n7,0.669310826841\n", "density"),
        (b"n,best\n4,1\n7,0.535898384862\n", "m"),
    ],
)
def test_a_table_may_hold_sides_diameters_or_densities(data, holds):
    entries = read_table(data, holds=holds).entries
    assert {e.n: float(e.m) for e in entries} == pytest.approx({4: 1, 7: 4 - 12**0.5}, abs=1e-11)
    assert {entry.tie for entry in entries} == {Decimal("1e-10")}


def test_a_side_is_as_precise_as_its_digits_and_is_for_circles_of_radius_1():
    [entry] = read_table(b"7 5.73205", holds="side").entries
    assert float(entry.tie) == pytest.approx(2 / 3.73205 - 2 / 3.73206, rel=1e-3)
    for other_circles in (b"7 2.866025", b"7 1.866025", b"7 11.4641", b"400 19.7"):
        with pytest.raises(InputError, match="line 1"):
            read_table(other_circles, holds="side")


def test_the_optima_may_be_rounded_to_three_decimals():
    rows = (f"{n} {best.m / (2 + 2 * best.m):.3f}\n" for n, best in proven_optima().items())
    table = read_table("".join(rows).encode())
    assert (len(table.entries), table.below_paper) == (len(proven_optima()), [])


def test_a_value_above_the_farms_own_proved_bound_is_refused(database, monkeypatch, load):
    monkeypatch.setattr(reference, "checked_bounds", lambda connection: {38: Decimal("0.1954")})
    assert load({38: "0.195500"}) == 2 and load({38: "0.195342"})["sizes"] == 1


def test_a_row_below_the_paper_is_named(database, cli, tmp_path):
    (tmp_path / "t.txt").write_bytes(TABLE + b"20 0.111328347512\n39 0.0813675270\n40 0.0791868\n")
    result = cli("reference", "load", tmp_path / "t.txt", "--json")
    assert (result.returncode, json.loads(result.stdout)["below_paper"]) == (0, [20])
    assert "t.txt, line 5: n = 20 is below the paper" in result.stderr


def test_a_file_with_another_table_beside_it_says_so(database, cli, tmp_path):
    (tmp_path / "t.md").write_text("|runs|hours|\n|-|-|\n|7|0.5|\n\n|n|r|\n|-|-|\n|4|0.25|\n")
    result = cli("reference", "load", tmp_path / "t.md")
    assert "Loaded 1 size" in result.stdout
    assert "holds 2 tables; those headed n, r were read" in result.stderr


def test_a_table_of_diameters_is_suspected():
    assert read_table(b"n,m\n9,0.333333\n16,0.250000").is_suspiciously_low
    assert not read_table(TABLE).is_suspiciously_low


def test_the_value_to_beat_is_the_best_of_all_tables_here_or_at_a_larger_size(database, load):
    for n in (34, 35, 36, 49, 64):
        offer(database, grid(n))
    load({35: "0.1900000", 36: "0.1800000", 49: "0.1600000"}, "--name", "old", "--date", "2023-06")
    loaded = load({35: "0.1700000", 36: "0.2010000"}, "--name", "new")
    assert loaded["overtaken"] == [35, 36]
    query = """
        SELECT n, reference_m::float, m_to_beat::float, source_to_beat, source_n, versus_to_beat,
            listed, overtaken_at IS NOT NULL
        FROM best_known ORDER BY n
    """
    assert rows(database, query) == [
        (34, None, 0.201, "new", 36, "below", False, False),
        (35, 0.19, 0.201, "new", 36, "below", True, True),
        (36, 0.201, 0.201, "new", 36, "below", True, True),
        (49, 0.16, 0.16, "old", 49, "above", True, False),
        (64, None, None, None, None, None, False, False),
    ]


def test_a_record_below_a_larger_sizes_value_is_not_announced_as_above(database, cli, load):
    offer(database, grid(35))
    load({35: "0.19000000", 36: "0.20100000"})
    status = cli("status").stdout
    assert "At or above the value to beat: 0 of 1\n  1 below: n = 35" in status
    assert "above: n = 35" not in status


def test_a_table_replaces_or_drops_only_the_one_of_its_name(database, cli, load):
    def listed():
        tables = json.loads(cli("reference", "list", "--json").stdout)
        return [(table["name"], table["date"], table["sizes"]) for table in tables]

    offer(database, grid(9))
    load({9: "0.490000", 16: "0.330000"}, "--name", "Ada's; list", "--date", "2026-01-31")
    load({4: "0.990000", 9: "0.480000"}, "--date", "2026-02-01")
    load({9: "0.500000"}, "--date", "2026-02-02")
    for bad in (["--date", "1/2/2026"], ["--name", " "], ["--column", "absent"]):
        assert load({9: "0.5"}, *bad) == 2
    unknown = cli("reference", "drop", "Ada")
    assert unknown.returncode == 2 and "'default'" in unknown.stderr
    assert listed() == [("Ada's; list", "2026-01-31", 2), ("default", "2026-02-02", 1)]

    assert cli("reference", "drop", "default").returncode == 0
    query = "SELECT reference_m::float, versus_to_beat, overtaken_at FROM best_known"
    assert rows(database, query) == [(0.49, "above", None)]


def sources(database):
    query = "SELECT name, source, max(n) FROM reference_tables JOIN reference_values USING (name)"
    return rows(database, f"{query} GROUP BY 1 ORDER BY 3")


def test_without_a_name_a_table_replaces_only_one_from_its_own_source(database, cli, tmp_path):
    def load(name, n):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"n,m\n{n},0.15\n")
        return json.loads(cli("reference", "load", tmp_path / name, "--json").stdout)["replaced"]

    files = ("a/t.csv", "other.csv", "b/t.csv", "c/t.csv")
    assert [load(name, n) for n, name in enumerate(files, 40)] == [None] * 4
    assert [load(name, n) for n, name in enumerate(files, 50)] == [Path(f).name for f in files]
    assert sources(database) == [
        ("default", "t.csv", 50),
        ("other.csv", "other.csv", 51),
        ("t.csv", "t.csv", 52),
        ("t.csv (2)", "t.csv", 53),
    ]
    cli("reference", "drop", "default")
    assert load("c/t.csv", 54) == "t.csv" and len(sources(database)) == 3
    cli("reference", "load", tmp_path / "a/t.csv", "--name", "other.csv")
    assert sources(database)[0] == ("other.csv", "t.csv", 50)


def test_a_lead_must_clear_the_rounding_of_every_table(database, load):
    offer(database, grid(16))
    load({16: "0.333331000000"}, "--name", "fine")
    assert value(database, "SELECT versus_to_beat FROM best_known") == "above"
    load({16: "0.33333"}, "--name", "coarse")
    assert rows(database, "SELECT source_to_beat, versus_to_beat FROM best_known") == [
        ("fine", "tie")
    ]


def test_a_run_chases_and_announces_by_the_value_to_beat(database, load):
    load({35: "0.19000000", 36: "0.20100000", 49: "0.16000000"})
    for n in (35, 48, 49):
        offer(database, grid(n))
    with database.connect() as connection:
        assert effort.values_to_beat(connection)[35] == 0.201
        news = effort.improvements_after(connection, 0)
    assert [row.n for row in news if row.above_reference] == [49]


def test_the_table_of_the_first_release_becomes_the_default_one(database, cli):
    cli("restore", Path(__file__).parent / "frozen" / "0001" / "farm.zip")
    query = "SELECT n, source_to_beat, versus_to_beat FROM best_known WHERE listed ORDER BY n"
    assert rows(database, query) == [(3, "default", "tie"), (5, "default", "tie")]


@pytest.fixture
def site(monkeypatch):
    """A server on loopback. Set its `reply` to the raw bytes it sends, or to None for silence."""
    monkeypatch.setenv("no_proxy", "*")
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked = self.path, self.headers["Authorization"]
            self.wfile.write(server.reply) if server.reply else over.wait()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/radius.txt"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        over.set()
        server.shutdown()


@pytest.mark.parametrize("announced", [True, False])
@pytest.mark.parametrize(
    ("headers", "body"),
    [
        (b"", TABLE.rstrip()),
        (b"", b"n,m\n4,1.0\n16,0.333333333333\n9,0.5"),
        (b"", TABLE.decode().encode("utf-16")),
        (b"Content-Encoding: gzip\r\n", gzip.compress(TABLE, mtime=0)),
    ],
)
def test_a_whole_table_is_not_called_cut_short(database, cli, site, headers, body, announced):
    length = b"Content-Length: %d\r\n" % len(body) if announced else b""
    site.reply = b"HTTP/1.0 200 OK\r\n" + headers + length + b"\r\n" + body
    assert "Loaded 3 sizes" in cli("reference", "update", "--url", site.url).stdout


def test_a_password_and_a_token_are_sent_but_never_shown_or_stored(database, cli, site):
    url = site.url.replace("//", "//ada:p%40ss@word@") + "?token=hush"
    shown = ""
    for site.reply in (b"HTTP/1.0 403 No\r\n\r\n", OK + b"<html>", OK + TABLE):
        result = cli("reference", "update", "--url", url, "--json")
        shown += result.stdout + result.stderr
        assert site.url in result.stdout + result.stderr
        assert site.asked == (
            "/radius.txt?token=hush",
            f"Basic {b64encode(b'ada:p@ss@word').decode()}",
        )
    for bad in (url.replace("http", "ftp"), url.replace("%40", "/"), url.replace("p%40", "1#")):
        result = cli("reference", "update", "--url", site.url, "--packings-url", bad)
        assert result.returncode == 2 and "word@1" not in result.stderr + result.stdout
    result = cli("reference", "update", "--url", url, "--packings-url", url)
    shown += result.stdout + result.stderr
    assert "Imported 0 packings" in result.stdout
    stored = rows(database, "TABLE reference_tables") + rows(database, "TABLE reference")
    assert not re.search("ada|word|hush", shown + str(stored))


def test_a_new_token_is_the_same_source_and_another_query_is_not(database, cli, site):
    site.reply = OK + TABLE
    for query in ("?sheet=1&token=a", "?sheet=2", "?sheet=1&token=b", "?sheet=2"):
        assert cli("reference", "update", "--url", site.url + query).returncode == 0
    assert sorted(sources(database)) == [("default", site.url, 16), (site.url, site.url, 16)]


def test_the_secrets_that_an_earlier_release_stored_are_removed(make_database):
    engine = create_engine(parse_url(make_database(migrated=False)), poolclass=NullPool)
    with engine.begin() as connection:
        schema.upgrade(connection, "0010")
        connection.exec_driver_sql("""
            INSERT INTO reference_tables (name, date, source)
            VALUES ('a', now(), 'https://ada:p@ss@host/a@b.txt?token=x'), ('b', now(), 'why?.txt');
            INSERT INTO reference_values VALUES ('a', 4, 1, 1e-10), ('b', 9, 0.5, 1e-10);
            SELECT combine_references()
        """)
    schema.migrate(engine)
    clean = ["https://host/a@b.txt", "why?.txt"]
    assert [source for _, source, _ in sources(engine)] == clean
    assert [row.source for row in rows(engine, "SELECT source FROM reference ORDER BY n")] == clean


def test_a_download_has_no_file_that_a_kill_could_leave_behind(
    database, site, tmp_path, monkeypatch
):
    def track(pieces, *_):
        yield from pieces
        raise KeyboardInterrupt(list(tmp_path.iterdir()))

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    site.reply = OK + TABLE
    with pytest.raises(KeyboardInterrupt) as interruption:
        fetch_packings(database, [], site.url, 30, track, print)
    assert interruption.value.args == ([],)


def test_a_failed_update_keeps_the_loaded_table(database, cli, site):
    ok = b"HTTP/1.0 200 OK\r\n"
    site.reply = ok + b"\r\n" + TABLE
    assert "Loaded 3 sizes" in cli("reference", "update", "--url", site.url).stdout
    site.reply = ok + b"\r\n1 0.5\n" + TABLE.partition(b"\n")[2].rstrip(b"0\n")  # no zeros trail
    assert "Loaded 3 sizes" in cli("reference", "update", "--url", site.url).stdout
    for site.reply, message in [
        (ok + b"Content-Length: 999\r\n\r\n" + TABLE, "cut short"),
        (b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nff\r\n" + TABLE, "cut short"),
        (ok + b"\r\n" + TABLE[:-5], "cut short"),
        (ok + b"\r\n" + TABLE[:34], "cut short"),
        (ok + b"\r\n<html>Log in</html>", "web page"),
        (b"HTTP/1.0 404 Not Found\r\n\r\n", "404"),
        (b"\x1b[2Jnonsense\r\n\r\n", "nonsense"),
        (None, "no answer in 0.2 s"),
    ]:
        timeout = "30s" if site.reply else "0.2s"
        update = cli("reference", "update", "--url", site.url, "--timeout", timeout)
        assert (update.returncode, len(update.stderr.splitlines())) == (3, 1)
        assert message in update.stderr
    assert value(database, "SELECT count(*) FROM reference") == 3
