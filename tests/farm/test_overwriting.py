"""No command replaces a file that it could not write again, unless it is forced to."""

import json
import os
import re
import zipfile

import pytest
from farms import offer
from packfarm.db import backup_zip
from packfarm.formats.reading import read_file
from packfarm.formats.writing import save
from packfarm.packing.proof.certificate import certify
from packings import grid
from tables import load_table


def loose(n, share):
    """A grid that fills the square, with one circle out of place."""
    points = grid(n).array()
    points[1, 0] *= share
    return certify(points)


def assert_kept(cli, path, *command, why):
    before = path.read_bytes()
    refusal = cli(*command)
    assert (refusal.returncode, path.read_bytes()) == (2, before)
    assert why in refusal.stderr and "--force" in refusal.stderr
    assert cli(*command, "--force").returncode == 0
    assert path.read_bytes() != before


@pytest.mark.parametrize(
    "name, command",
    [
        ("farm.zip", "backup {file}"),
        ("csq9.json", "export 9 --out {folder}"),
        ("found.txt", "search 4 --out {file}"),
        ("better.json", "refine {given} --out {file}"),
        ("csq9.pck", "submit --author Ada --out {folder}"),
        ("nine.svg", "draw 9 --out {file}"),
        ("given.svg", "draw {given} --out {folder}"),
        ("plot.svg", "plot --out {file}"),
        ("both.svg", "compare 9 9 --out {file}"),
        ("index.html", "site {folder}"),
        ("n/9.html", "site {folder}"),
        ("files/csq9.txt", "site {folder}"),
    ],
)
def test_a_file_of_another_kind_is_kept(database, without_paper, cli, tmp_path, name, command):
    offer(database, grid(9))
    load_table(cli, tmp_path, {9: "0.490000"})
    save(given := tmp_path / "given.txt", grid(4))
    (path := tmp_path / "out" / name).parent.mkdir(parents=True)
    path.write_text("my thesis")
    arguments = [w.format(file=path, folder=tmp_path / "out", given=given) for w in command.split()]
    assert_kept(cli, path, *arguments, why="was kept")
    assert cli(*arguments).returncode == 0  # it is packfarm's own now


@pytest.mark.parametrize("format", ["png", "pdf", "eps"])
def test_a_picture_of_any_format_can_be_drawn_again(cli, tmp_path, format):
    save(given := tmp_path / "given.txt", grid(4))
    command = "draw", given, "--out", tmp_path / f"four.{format}"
    assert [cli(*command).returncode, cli(*command, "--colour", "grains").returncode] == [0, 0]


@pytest.mark.parametrize("format", ["json", "txt", "pck", "csv"])
def test_an_export_replaces_only_the_farms_own_earlier_files(database, cli, tmp_path, format):
    command, path = ("export", "--format", format, "--out", tmp_path), tmp_path / f"csq9.{format}"
    offer(database, grid(16))
    for share in (0.9, 0.95):
        offer(database, loose(9, share))
        assert cli(*command, "--author", "Ada").returncode == 0
        assert float(read_file(path).certificate.m) == pytest.approx(share / 2)
    for packing, author, why in [
        (grid(9), None, "a better packing"),
        (loose(9, 0.8), None, "never this farm's record"),
        (loose(9, 0.9), "Bo", "by Bo"),
        (grid(4), None, "a packing of 4"),
    ]:
        (tmp_path / f"csq16.{format}").unlink()
        save(path, packing, author)
        assert json.loads(cli(*command, "--json").stdout)["kept"] == [9]
        assert (tmp_path / f"csq16.{format}").exists()
        assert_kept(cli, path, *command, why=why)


def test_a_submission_keeps_the_original_that_it_beats(database, without_paper, cli, tmp_path):
    spread = [(0, 0), (0.34, 0), (0.67, 0), (1, 0), (0, 1), (0.34, 1), (0.67, 1), (1, 1), (1, 0.5)]
    save(original := tmp_path / "inbox" / "csq9.pck", certify(spread))
    cli("import", original, "--no-refine")
    offer(database, grid(9))
    load_table(cli, tmp_path, {9: "0.490000"})
    command = "submit", "--author", "Ada", "--out", original.parent
    assert_kept(cli, original, *command, why="the original of an imported packing")


def test_a_search_or_refinement_keeps_another_size_a_better_packing_and_an_original(cli, tmp_path):
    path = tmp_path / "found.json"
    save(path, grid(251))
    assert_kept(cli, path, "search", 5, "--out", path, why="a packing of 251")
    assert cli("refine", path, "--out", path, "--digits", 100).returncode == 0
    assert_kept(cli, path, "search", 5, "--out", path, why="a better packing")
    path.write_text("[[0, 0], [0, 1], [1, 0], [1, 1], [0.5, 0.49]]")
    assert_kept(cli, path, "refine", path, "--out", path, why="packfarm did not write it")


def test_a_backup_replaces_only_an_earlier_one_of_the_same_farm(
    database, cli, make_database, monkeypatch, tmp_path
):
    nightly = tmp_path / "farm.zip"
    for n in (4, 9):
        offer(database, grid(n))
        assert cli("backup", nightly).returncode == 0
        nightly.chmod(0o600)
        if n == 4:
            (first := tmp_path / "first.zip").write_bytes(nightly.read_bytes())
    assert cli("backup", nightly).returncode == 0 and nightly.stat().st_mode & 0o777 == 0o600
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    assert cli("backup", nightly).returncode == 2  # an empty farm
    assert cli("restore", first).returncode == 0
    assert_kept(cli, nightly, "backup", nightly, why="no earlier backup of this farm")


def test_a_backup_makes_no_farm_in_a_mistyped_home(cli, tmp_path):
    refusal = cli("backup", tmp_path / "farm.zip")
    assert refusal.returncode == 2 and "there is no farm in" in refusal.stderr
    assert not os.path.exists(os.environ["PACKFARM_HOME"]) and not (tmp_path / "farm.zip").exists()


@pytest.mark.parametrize("command", ["restore", "merge"])
def test_a_padded_backup_is_refused_before_it_is_read_into_memory(
    database, cli, tmp_path, monkeypatch, command
):
    monkeypatch.setattr(backup_zip, "LONGEST_ROW", 10**6)
    cli("backup", good := tmp_path / "good.zip")
    for name, padding, message in [
        ("packfarm.json", b" " * 10**6, "packfarm.json is over the limit"),
        ("packings.csv", b"1" * (10**6 + 1), "a row of 'packings.csv' is over the limit"),
        ("jobs.csv", b'"' + b"1\n" * 500_001, "a row of 'jobs.csv' is over the limit"),
        ("jobs.csv", b"\n" * 10**7, "unpacks to over 100 times its size"),
    ]:
        with zipfile.ZipFile(good) as source, zipfile.ZipFile(tmp_path / "bad.zip", "w", 8) as bad:
            for each in source.namelist():
                bad.writestr(each, source.read(each) + padding * (each == name))
        refusal = cli(command, tmp_path / "bad.zip")
        assert refusal.returncode == 2 and message in refusal.stderr


def test_a_proof_keeps_any_file_but_a_certificate_that_proves_no_more(
    database, broker, cli, tmp_path
):
    path = tmp_path / "proof.jsonl"
    command = "prove", 2, "--workers", 1, "--out", path
    path.write_text("my thesis")
    assert_kept(cli, path, *command, why="it is no certificate")
    assert cli(*command).returncode == 0
    path.write_text(re.sub(r'"upper": ?"[^"]*"', '"upper": "1.41421357"', path.read_text()))
    assert_kept(cli, path, *command, why="its certificate proves more")
    refusal = cli("prove", 3, "--out", path)
    assert refusal.returncode == 2 and "a certificate for n = 2" in refusal.stderr
