"""Finding and fetching programs, against a conda channel of the test's own on loopback."""

import hashlib
import io
import json
import shutil
import tarfile
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from packfarm.plumbing.errors import ServiceError
from packfarm.services.programs import ServerProgram, provide
from processes import free_port, scratch_folder

TOY = ServerProgram("Toy", "toy-server", range(2, 4), "debian-toy", "toy")


def script(major):
    return f"#!/bin/sh\necho Toy server v={major}.1\n".encode()


def package(major):
    """The archive, and its entry in the channel's index."""
    entry = {"name": "toy", "version": f"{major}.1", "build": "0", "build_number": 0}
    entry |= {"depends": [], "subdir": "noarch", "noarch": "generic"}
    files = {"info/index.json": json.dumps(entry).encode(), "info/files": b"bin/toy-server\n"}
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, data in (files | {"bin/toy-server": script(major)}).items():
            member = tarfile.TarInfo(name)
            member.size, member.mode = len(data), 0o755
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue(), entry | {"sha256": hashlib.sha256(buffer.getvalue()).hexdigest()}


@pytest.fixture(autouse=True)
def _no_network(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("CONDA_CHANNEL_ALIAS", f"http://127.0.0.1:{free_port()}")


@pytest.fixture
def channel(monkeypatch, tmp_path, _no_network):
    folder = tmp_path / "mirror" / "conda" / "conda-forge" / "noarch"
    folder.mkdir(parents=True)
    index = {}
    for major in (3, 4):
        name = f"toy-{major}.1-0.tar.bz2"
        data, index[name] = package(major)
        (folder / name).write_bytes(data)
    (folder / "repodata.json").write_text(json.dumps({"packages": index}))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        without_last_slash = f"http://127.0.0.1:{server.server_port}/conda"
        monkeypatch.setenv("CONDA_CHANNEL_ALIAS", without_last_slash)
        yield folder
        server.shutdown()


def test_the_newest_suitable_program_on_the_machine_is_used(monkeypatch, tmp_path):
    for major in (1, 2, 3, 4):
        (tmp_path / str(major)).mkdir()
        (tmp_path / str(major) / "toy-server").write_bytes(script(major))
        (tmp_path / str(major) / "toy-server").chmod(0o755)
    monkeypatch.setenv("PATH", ":".join(str(tmp_path / name) for name in "1243"))
    assert provide(TOY) == tmp_path / "3" / "toy-server"
    assert not (tmp_path / "data").exists()


def test_the_pinned_version_is_fetched_once_and_again_only_if_damaged(channel, capfd, tmp_path):
    program = provide(TOY)
    assert program.is_relative_to(tmp_path / "data")
    assert provide(TOY) == program
    assert capfd.readouterr().err.count("Fetching Toy 3 from conda-forge") == 1
    program.write_bytes(b"")
    assert provide(TOY).read_bytes() == script(3)


def test_a_download_with_the_wrong_hash_is_not_installed(channel, tmp_path):
    shutil.copy(channel / "toy-4.1-0.tar.bz2", channel / "toy-3.1-0.tar.bz2")
    with pytest.raises(ServiceError, match="hash mismatch"):
        provide(TOY)
    assert not list((tmp_path / "data").rglob("toy-server"))


def test_without_a_network_the_error_says_what_to_install():
    with pytest.raises(ServiceError, match=r"install Toy 2 to 3 \(Debian's package debian-toy\)"):
        provide(TOY)


def test_a_program_gets_the_libraries_of_a_loaded_module_and_is_not_passed_over_in_silence(
    monkeypatch, capsys
):
    needy = b'#!/bin/sh\n[ "$LD_LIBRARY_PATH" ] || { echo no libtoy.so >&2; exit 127; }\n'
    server = replace(TOY, refuses_root=True)
    monkeypatch.setattr("packfarm.services.programs.can_reach", lambda folder: True)
    with scratch_folder() as folder:
        (folder / "toy-server").write_bytes(needy + script(3))
        (folder / "toy-server").chmod(0o755)
        monkeypatch.setenv("PATH", str(folder))
        monkeypatch.setenv("LD_LIBRARY_PATH", str(folder))
        assert provide(server) == folder / "toy-server"
        monkeypatch.delenv("LD_LIBRARY_PATH")
        with pytest.raises(ServiceError, match="check CONDA_CHANNEL_ALIAS"):
            provide(server)
    assert "toy-server is passed over: it does not run (no libtoy.so)" in capsys.readouterr().err
