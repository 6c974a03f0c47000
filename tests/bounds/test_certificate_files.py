"""`check` reads a certificate as it is stored, and refuses one past the limits before any work."""

import gzip
import json
import lzma
import resource
from pathlib import Path

import pytest
from packfarm.bounds.checker import document

TEXT = (Path(__file__).parent / "frozen" / "optima10.jsonl").read_bytes()
HEAD = TEXT.partition(b"\n")[0] + b"\n"
PACKERS = {".xz": lzma.compress, ".gz": gzip.compress}


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_certificate_is_read_as_it_is_and_a_damaged_one_refused(suffix, cli, tmp_path):
    path, packed = tmp_path / f"10.jsonl{suffix}", PACKERS[suffix](TEXT)
    path.write_bytes(packed)
    assert json.loads(cli("check", path, "--json").stdout)["valid"]
    for damaged in (packed[:-9], packed[:99] + b"\0" * 9 + packed[108:], TEXT):
        path.write_bytes(damaged)
        done = cli("check", path)
        assert done.returncode == 1 and "cannot be unpacked" in done.stderr


def test_a_certificate_may_come_through_a_pipe(packfarm):
    assert "Valid" in packfarm("check", "/dev/stdin", input=TEXT.decode()).stdout


# A gzip file may have many members, so these unpack to gigabytes.
BOMBS = {
    "16,777,216 characters": gzip.compress(TEXT) + gzip.compress(b"[1]," * 2**20) * 2000,
    "1,000,000 lines": gzip.compress(TEXT) + gzip.compress(b"\n" * 2**22) * 2000,
    "64 listed packings": gzip.compress(HEAD.replace(b'"optima": 1', b'"optima": 65')),
    "for a listed packing": gzip.compress(HEAD + b'{"a":[' + b"[]," * 2**22 + b"[]]}"),
}


@pytest.mark.parametrize("limit", BOMBS)
def test_a_file_past_a_limit_is_refused_in_little_memory(limit, packfarm, tmp_path):
    def confine():
        resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))

    (path := tmp_path / "bomb.gz").write_bytes(BOMBS[limit])
    done = packfarm("check", path, preexec_fn=confine)
    assert done.returncode == 1
    assert limit in done.stderr and "Traceback" not in done.stderr


def test_a_file_that_is_too_long_is_refused_before_its_first_lemma(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "LONGEST_FILE", len(TEXT))
    (path := tmp_path / "10.jsonl").write_bytes(TEXT.replace(b'"lemmas":[', b'"lemmas":[[3],'))
    assert "its text is over the limit" in cli("check", path).stderr
