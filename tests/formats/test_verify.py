import bz2
import gzip
import json
import lzma
import random
import subprocess
import sys
from decimal import Decimal

import published
import pytest
from archives import make_tar, make_zip
from packfarm.formats import sources
from packfarm.formats.reading import read_all, read_file
from packfarm.plumbing.errors import InputError

FILES = {"a.pck": published.pck(), "b.txt": "0 0\nnan 1\n", "deep/c.json": published.arena()}
CLUTTER = {"README.txt": "Read me", "__MACOSX/._a.pck": "\0", "notes.md": "notes"}
CLUTTER["csq1.txt"] = "1 0 0"


def make_folder(path, files):
    for name, text in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("make", [make_folder, make_zip, make_tar])
def test_one_bad_file_in_a_batch_does_not_stop_the_others(cli, tmp_path, make):
    batch = make(tmp_path / "batch", FILES | CLUTTER)
    result = cli("verify", tmp_path / "missing.txt", batch, "--json")
    verdicts = [json.loads(line) for line in result.stdout.splitlines()]
    assert [verdict["file"] for verdict in verdicts] == [f"{batch}/a.pck", f"{batch}/deep/c.json"]
    lines = result.stderr.splitlines()
    assert [line for line in lines if "passed over" not in line] == [
        f"packfarm: {tmp_path}/missing.txt: No such file or directory",
        f'packfarm: {batch}/b.txt, line 2: "nan" is not a coordinate',
    ]
    for name in ("README.txt", "__MACOSX", "notes.md", "csq1.txt"):
        assert sum(f"{batch}/{name}" in line and "passed over" in line for line in lines) == 1
    assert result.returncode == 2


def test_verify_gives_the_supported_value_the_convention_and_the_credit(cli, tmp_path):
    make_folder(tmp_path, {"csq6.pck": published.pck()})
    result = cli("verify", tmp_path / "csq6.pck", "--json")
    verdict = json.loads(result.stdout)
    assert (result.returncode, verdict["n"], verdict["claim"]) == (0, 6, "rounding")
    assert 0 <= published.M - Decimal(verdict["m"]) < 1e-14
    assert 0 <= published.RADIUS - Decimal(verdict["radius"]) < 1e-14
    line = cli("verify", tmp_path / "csq6.pck").stdout
    assert "read as circles in the unit square centred on the origin; by Péter Szabó" in line


def test_a_false_claim_exits_1(cli, tmp_path):
    make_folder(tmp_path, {"bold.pck": published.pck(radius="0.19"), "honest.pck": published.pck()})
    result = cli("verify", tmp_path)
    assert result.returncode == 1
    assert "its claim is FALSE (two circles overlap by 4.6e-3 and a circle passes" in result.stdout


def test_verify_loads_no_slow_library(tmp_path):
    make_folder(tmp_path, {"csq6.pck": published.pck()})
    script = "import sys; from packfarm.cli.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "verify", tmp_path]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "n = 6" in output
    assert not {"numba", "scipy", "sqlalchemy", "matplotlib", "celery"} & set(output.split())


def test_ten_thousand_circles_at_100_digits_are_within_the_limits(tmp_path):
    rng = random.Random(1)
    numbers = (
        f"0.{k:02}00{rng.randrange(10**96):096}" for i in range(10_000) for k in divmod(i, 100)
    )
    text = "".join(f"{x} {y}\n" for x, y in zip(numbers, numbers, strict=True))
    proven = read_file(make_folder(tmp_path, {"large.txt": text})).certificate
    assert proven.n == 10_000 and 0.0099 < proven.m < 0.0102


def test_what_is_too_large_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 1000)
    monkeypatch.setattr(sources, "MAX_ARCHIVE_BYTES", 5000)
    large = {"a.txt": " " * 2000, "b.pck": published.pck()}
    for make in (make_folder, make_zip, make_tar):
        refused, read = read_all([make(tmp_path / make.__name__, large)])
        assert "over the size limit" in str(refused) and read.certificate.n == 6
    with pytest.raises(InputError, match="unzipped size is over the limit"):
        read_file(make_zip(tmp_path / "all.zip", {f"{i}.txt": " " * 900 for i in range(6)}))
    *_, last = read_all([make_tar(tmp_path / "all.tgz", {f"{i}.txt": " " * 900 for i in range(6)})])
    assert "unzipped size is over the limit" in str(last)
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(b" " * 2000))
    with pytest.raises(InputError, match="over the size limit"):
        read_file(tmp_path / "a.txt.gz")


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files_are_read_alone_in_a_folder_and_in_an_archive(tmp_path, suffix, module):
    packed = module.compress(published.pck().encode())
    (tmp_path / f"a.pck.{suffix}").write_bytes(packed)
    make_tar(tmp_path / f"b.tar.{suffix}", {"./c.pck": published.pck(), "d.gz": packed}, suffix)
    names = [reading.name.removeprefix(f"{tmp_path}/") for reading in read_all([tmp_path])]
    assert names == [f"a.pck.{suffix}", f"b.tar.{suffix}/c.pck", f"b.tar.{suffix}/d.gz"]
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(("compression", "kept"), [("gz", -4), ("", 1536), ("", 1700)])
def test_a_tar_that_is_cut_short_says_so_after_its_whole_files(tmp_path, compression, kept):
    files = {"a.pck": published.pck().ljust(1000), "b.pck": published.pck()}
    path = make_tar(tmp_path / "cut.tar", files, compression)
    path.write_bytes(path.read_bytes()[:kept])
    first, *_, last = read_all([path])
    assert first.certificate.n == 6 and "cut short" in str(last)


def test_one_packing_is_asked_of_a_batch_that_has_several_or_none(tmp_path):
    with pytest.raises(InputError, match="several packings"):
        read_file(make_zip(tmp_path / "all.zip", FILES))
    with pytest.raises(InputError, match="holds no packing files"):
        read_file(make_folder(tmp_path / "none", CLUTTER))
