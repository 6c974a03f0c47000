"""What can be checked by reading. tests/chaos/test_deployment.py runs the commands."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from packfarm.worker.keys import WORKER_RIGHTS

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"


def test_the_compose_file_fits_the_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*check, COMPOSE]).returncode == 0


def test_every_service_has_a_health_check_a_user_and_no_default_password():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert all("healthcheck" in service for service in services.values())
    assert all("user" in service or "build" in service for service in services.values())
    assert "\nUSER packfarm\n" in (ROOT / "Dockerfile").read_text()
    assert set(re.findall(r"\$\{\w+PASSWORD(..)", COMPOSE.read_text())) == {":?"}
    assert "DATABASE" not in str(services["worker"])


def test_the_workers_rights_are_the_same_everywhere():
    for path in (COMPOSE, ROOT / "docs" / "how-to" / "cluster.md"):
        assert WORKER_RIGHTS in " ".join(path.read_text(encoding="utf-8").split())


@pytest.mark.parametrize(
    ("system", "machine", "libc", "obstacle"),
    [
        ("Darwin", "x86_64", ("", ""), "an Intel Mac"),
        ("Linux", "x86_64", ("glibc", "2.17"), "glibc 2.17"),
        ("Linux", "x86_64", ("musl", "1.2"), "a Linux without glibc"),
        ("Linux", "ppc64le", ("glibc", "2.36"), "Linux on ppc64le"),
        ("Linux", "aarch64", ("glibc", "2.28"), None),
        ("Darwin", "arm64", ("", ""), None),
    ],
)
def test_make_farm_stops_with_one_line_where_numba_has_no_wheels(
    tmp_path, system, machine, libc, obstacle
):
    """It runs in a folder in which no environment can be made, so nothing is installed."""
    for name in ("Makefile", "pyproject.toml", "requirements.lock", ".ci", "tools"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / ".venv").touch()
    answers = {"system": system, "machine": machine, "libc_ver": libc}
    lines = [f"platform.{name} = lambda: {answer!r}" for name, answer in answers.items()]
    (tmp_path / "sitecustomize.py").write_text("\n".join(["import platform", *lines]))
    command = ["make", "farm", f"PYTHON={sys.executable}", f"PYTHONPATH={tmp_path}"]
    made = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    first = made.stderr.partition("\n")[0]
    assert (f"no wheels for {obstacle}" if obstacle else "Installing packfarm") in first
