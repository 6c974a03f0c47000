"""`packfarm.load`, `Packing` and `packfarm.connect`, as docs/library.md shows them."""

import json
import subprocess
import sys
from decimal import Decimal
from xml.etree import ElementTree

import networkx
import packfarm
import pandas
import pytest
import showcase
from farms import offer, rows, value
from matplotlib.figure import Figure
from packfarm import InputError, Packing
from packings import grid
from showcase import SEVEN


@pytest.fixture
def rough(tmp_path):
    """The optimum for seven points, to six decimals, as someone else's file."""
    path = tmp_path / "theirs.txt"
    path.write_text("".join(f"{x:.6f} {y:.6f}\n" for x, y in SEVEN.points))
    return path


def test_importing_the_library_loads_nothing_slow():
    code = "import sys, packfarm; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert not {"numpy", "sqlalchemy", "click"} & set(loaded)


def test_a_file_is_refined_analysed_and_compared_as_the_commands_do(rough, cli):
    packing = packfarm.load(rough)
    better = packing.refine()
    assert (packing.n, packing.refined, better.refined) == (7, False, True)
    assert abs(better.m - SEVEN.m) < Decimal("1e-40") < better.m - packing.m
    assert Packing(better.points).m == better.m
    assert better.compare(packing).verdict == "same pattern"
    assert better.compare(better.array()[::-1, ::-1]).verdict == "same"

    printed = json.loads(cli("analyze", rough, "--json").stdout)
    for facts in (packing.analyze(), better.analyze()):
        assert vars(facts).keys() == printed.keys()
        assert (facts.contacts, facts.rattlers, facts.closed_form) == (8, 1, "4 - 2√3")
        assert f"{facts.m:f}" == printed["m"]


def test_a_refinement_without_time_keeps_the_packing(rough):
    packing = packfarm.load(rough)
    stopped = packing.refine(seconds=0)
    assert (stopped.m, stopped.refined) == (packing.m, False)


def test_networkx_takes_the_contacts_that_rounding_had_opened(rough):
    graph = networkx.Graph(packfarm.load(rough).contact_pairs)
    assert (sorted(graph), graph.number_of_edges()) == ([0, 1, 2, 3, 4, 5], 8)


def test_a_packing_shows_itself_and_draws_on_given_axes():
    picture = ElementTree.fromstring(Packing(SEVEN)._repr_svg_())
    assert len(picture.findall(".//{*}circle")) == 7
    left, right = Figure().subplots(1, 2)
    assert Packing(SEVEN).draw(ax=right) is right
    discs = {each.get_gid(): len(each.get_offsets()) for each in right.collections}
    assert (discs["circles"], discs["rattlers"], len(left.collections)) == (6, 1, 0)


def test_saving_and_drawing_keep_what_the_commands_keep(rough, tmp_path):
    better, mine, photo = packfarm.load(rough).refine(), tmp_path / "mine.pck", tmp_path / "a.png"
    photo.write_bytes(b"a photograph")
    better.save(mine)
    before = {path: path.read_bytes() for path in (rough, mine, photo)}
    for write in (
        lambda **force: better.save(rough, **force),
        lambda **force: Packing(grid(7)).save(mine, **force),
        lambda **force: better.draw(out=photo, **force),
    ):
        with pytest.raises(InputError, match="was kept"):
            write()
        path = next(iter(before))
        assert path.read_bytes() == before[path]
        write(force=True)
        assert path.read_bytes() != before.pop(path)
    better.draw(out=photo)  # it is packfarm's own now


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.refine(digits=5000), "1 to 1,000"),
        (lambda p: p.analyze(degree=99), "0 to 48"),
        (lambda p: p.draw(colour="red"), "not a colouring"),
        (lambda p: p.draw("seven.png"), "out='seven.png'"),
        (lambda p: p.save("seven.doc"), "must end in"),
        (lambda p: p.compare([(0, 0), (2, 2)]), "outside the unit square"),
        (lambda p: packfarm.load("no such file"), "no such file"),
        (lambda p: packfarm.draw_together([p] * 101, "many.png"), "1 to 100"),
    ],
)
def test_bad_input_is_named(call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        call(Packing(SEVEN))
    assert not list(tmp_path.iterdir())


def test_a_farm_gives_its_records_and_their_rows(database):
    showcase.fill(database)
    with packfarm.connect() as farm:
        assert farm.record(7).points == SEVEN.points
        assert farm.record(6).author == showcase.AUTHOR
        table = pandas.DataFrame(farm.records("2-8"))
        assert (list(table.n), table.m[3]) == ([4, 5, 6, 7, 8], SEVEN.m)
        assert farm.records(7) == farm.records(range(7, 8)) == farm.records()[3:4]
        with pytest.raises(InputError, match="packfarm run 47"):
            farm.record(47)
    with pytest.raises(InputError, match="closed"):
        farm.records()


def test_a_farm_that_is_never_closed_still_stops_its_server(home):
    code = "import packfarm; farm = packfarm.connect(); print(farm.records())"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True) == "[]\n"
    assert not list(home.glob("postgres/cluster/postmaster.pid"))


def test_a_stored_analysis_gives_the_same_picture_as_a_new_one(database):
    offer(database, SEVEN)
    with packfarm.connect() as farm:
        fresh = farm.record(7)._repr_svg_()
        farm.analyze(7, degree=0)
        assert value(database, "SELECT structure -> 'rattlers' FROM analyses") == [6]
        assert farm.record(7)._repr_svg_() == fresh


def test_the_polynomial_is_kept_until_the_record_changes(database, cli):
    query = "SELECT polynomial, max_degree FROM best_known WHERE n = 9"
    offer(database, grid(9, "0.9"))
    cli("analyze", 9)
    assert rows(database, query) == [(None, None)]
    offer(database, grid(9))
    offer(database, SEVEN)
    for degree in (24, 0, 4):
        assert cli("analyze", "7,9", "--degree", degree).returncode == 0
        assert rows(database, query) == [([2, -1], 24)]
    assert "4 - 2√3" in cli("show", 7).stdout


def test_records_rebuilds_the_papers_first_table(database, cli):
    offer(database, SEVEN)
    cli("analyze", 7)
    exact = r"$\frac{1}{13}(4 - \sqrt{3})$ & $4 - 2\sqrt{3}$"
    assert exact in cli("records", 7, "--latex").stdout
    table = cli("records", 7, "--latex", "--columns", "n,exact_radius,exact_m,m,density").stdout
    assert rf"$7$ & {exact} & $0.5358983848$ & $0.6693108268$ \\" in table
    assert cli("records", 7, "--csv", "--columns", "n,exact_m").stdout == "n,exact_m\n7,4 - 2√3\n"
    assert "no column 'side'" in cli("records", "--columns", "n,side").stderr


def test_a_range_is_drawn_as_one_figure_or_into_a_folder(database, cli, tmp_path):
    showcase.fill(database)
    done = cli("draw", "6-8,47", "--out", tmp_path / "all.svg", "--json")
    assert (json.loads(done.stdout)["sizes"], "n = 47" in done.stderr) == ([6, 7, 8], True)
    assert (tmp_path / "all.svg").read_text().count('id="circles"') == 3
    assert cli("draw", "6-7", "--out", tmp_path / "each").returncode == 0
    assert sorted(path.name for path in (tmp_path / "each").iterdir()) == ["csq6.svg", "csq7.svg"]


def test_targets_behind_names_the_sizes_below_their_value_to_beat(database, cli):
    offer(database, grid(10))
    offer(database, SEVEN)
    assert cli("targets", "--behind").stdout == "10\n"  # against the paper
    showcase.fill(database)
    done = cli("targets", "--behind", "--json")
    assert [target["n"] for target in json.loads(done.stdout)] == [10, 8]
    assert cli("targets", "--behind", "--count", 1).stdout == "10\n"
    none = cli("targets", "4-7", "--behind")
    assert (none.returncode, none.stdout) == (0, "")
