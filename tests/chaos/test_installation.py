"""Installed outside the checkout, the program has all its files."""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_farm(home, tmp_path, source):
    clone = tmp_path / "clone"
    call("git", "clone", "-q", ROOT, clone)
    package = f"git+{clone.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, clone)
        [package] = tmp_path.glob("*.whl")

    # The dependencies are borrowed. A plain path does not bring the checkout's editable hook along.
    call(sys.executable, "-m", "venv", "--without-pip", home / "venv")
    python = home / "venv" / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", package)
    [site] = home.glob("venv/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = call(python, "-c", "import packfarm.db as db; print(db.__file__)", cwd=home, text=True)
    assert where.startswith(str(site))

    run = call(python.with_name("packfarm"), "run", "2-20", "--json", cwd=home, timeout=600)
    summary = json.loads(run)
    assert summary["records"] == 19
    assert summary["refined"] > 0
