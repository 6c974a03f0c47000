"""The cache of compiled kernels is only a copy, so no damage to it may stop a search."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from packfarm.plumbing.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def call(tmp_path):
    """Run a kernel in a new process. Gives its answer, and how often the cache supplied it."""
    (tmp_path / "program.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, tmp_path / "program.py"]

    def call(**settings):
        return subprocess.check_output(command, env=environment | settings, text=True).split()

    return call


def test_a_damaged_cache_is_made_again(call, tmp_path):
    assert call() == ["42", "0"]
    for kept in (100, 0):
        (path,) = (tmp_path / "cache").rglob("*.nb?")
        path.write_bytes(path.read_bytes()[:kept])
        assert call() == ["42", "0"]
    assert call() == ["42", "1"]


def test_a_cache_that_cannot_be_written_is_done_without(call, tmp_path):
    call()
    for path in list((tmp_path / "cache").rglob("*.nb?")):
        path.unlink()
        path.mkdir()
    assert call() == ["42", "0"]


def test_machines_with_different_cpus_never_load_each_others_code(call, tmp_path):
    """Each saves as if the other had not yet, which is what happens when both save at once."""
    cache, other_cpu = tmp_path / "cache", {"NUMBA_CPU_NAME": "generic"}
    call()
    (ours,) = cache.rglob("*.nb?")
    our_code = ours.read_bytes()
    ours.unlink()
    call(**other_cpu)
    (theirs,) = cache.rglob("*.nb?")
    assert theirs != ours
    ours.write_bytes(our_code)
    assert call() == call(**other_cpu) == ["42", "1"]
    theirs.write_bytes(our_code)
    assert call(**other_cpu) == ["42", "0"]
