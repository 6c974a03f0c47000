"""workers.sbatch on a SLURM of one node, in a network namespace."""

import os
import secrets
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from platformdirs import user_cache_path
from processes import PACKFARM, wait_for

SCRIPT = Path(__file__).parents[2] / "workers.sbatch"
ODD_WORKER = Path(__file__).with_name("odd_worker.py")

SETTINGS = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES
"""

# Handing in a large packing takes seconds, and SLURM must allow them.
SLOW_TO_LEAVE = "trap 'kill $!; wait; sleep 2; touch left; exit 0' TERM; {} & wait"


class Cluster:
    """A farm without workers, and a SLURM to bring it some."""

    def __init__(self, host, home, folder):
        self.host, self.home, self.folder = host, home, folder

    def submit(self, name, *options, lingers=True):
        """Returns SLURM's number for the job. A lingering worker is in mid-job by then."""
        folder = self.folder / name
        folder.mkdir()
        flag, program = folder / "lingering", folder / "packfarm"
        odd = shlex.join([sys.executable, str(ODD_WORKER), "linger", str(flag)])
        real = f'exec {shlex.quote(PACKFARM)} "$@"'
        program.write_text(f"#!/bin/sh\n{SLOW_TO_LEAVE.format(odd) if lingers else real}\n")
        program.chmod(0o755)
        settings = {"PATH": f"{folder}:{os.environ['PATH']}", "IDLE": "2s"}
        sbatch = ("sbatch", "--parsable", "--cpus-per-task=1", "--output=log", *options)
        url_file = self.home / "worker.url"
        job = self.host.must(*sbatch, SCRIPT, url_file, cwd=folder, env=os.environ | settings)
        if lingers:
            wait_for(flag.exists)
        return job.strip()

    def ending(self, job):
        states = ("squeue", "--noheader", "--states=all", "--format=%T", f"--job={job}")
        state = self.host.must(*states).strip()
        return state if state in ("COMPLETED", "CANCELLED", "FAILED", "TIMEOUT") else None

    def has_handed_in(self, name):
        seed = (self.folder / name / "lingering").read_text()
        query = f"SELECT 1 FROM jobs WHERE seed = {seed} AND state = 'done' AND failures = 0"
        done = self.host.must(PACKFARM, "sql", query, "--json").strip() != "[]"
        return done and (self.folder / name / "left").exists()


@pytest.fixture
def cluster(hosts, home, start, compiled, tmp_path, monkeypatch):
    assert shutil.which("slurmd"), "install slurm-wlm"
    host, key, settings = hosts[0], tmp_path / "munge.key", tmp_path / "slurm.conf"
    settings.write_text(SETTINGS.format(host=socket.gethostname().split(".")[0], folder=tmp_path))
    monkeypatch.setenv("SLURM_CONF", str(settings))
    if "NUMBA_CACHE_DIR" not in os.environ:  # or each job would compile the kernels
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(user_cache_path("packfarm")))
    (tmp_path / "spool").mkdir()
    key.write_bytes(secrets.token_bytes(64))
    key.chmod(0o600)
    files = [f"--{kind}-file={tmp_path}/munge.{kind}" for kind in ("key", "pid", "seed")]
    start(
        *host.prefix,
        "munged",
        "--foreground",
        "--force",
        f"--socket={tmp_path}/munge.socket",
        *files,
    )
    wait_for((tmp_path / "munge.socket").exists)
    for daemon in ("slurmctld", "slurmd"):
        # `ip netns exec` would hide /sys/fs/cgroup, which slurmd wants to see.
        start("nsenter", f"--net=/run/netns/{host.name}", daemon, "-D")
    run = start(*host.prefix, PACKFARM, "run", "50-53", "--for", "forever", "--workers", 0)
    wait_for((home / "worker.url").exists)
    wait_for(lambda: "idle" in host.run("sinfo").stdout)
    yield Cluster(host, home, tmp_path), run
    host.must("scancel", "--partition=all")
    run.stop()
    wait_for(lambda: not host.must("squeue", "--noheader"))
    for log in tmp_path.glob("*/log"):
        print(log, log.read_text())


def test_the_script_passes_shellcheck():
    assert subprocess.run(["shellcheck", SCRIPT]).returncode == 0


def test_workers_hand_in_on_scancel_and_before_the_time_limit_and_leave_when_idle(cluster):
    slurm, run = cluster
    cancelled = slurm.submit("cancelled")
    slurm.host.must("scancel", cancelled)
    assert wait_for(lambda: slurm.ending(cancelled)) == "CANCELLED"
    wait_for(lambda: slurm.has_handed_in("cancelled"))

    # SLURM looks at time limits every 30 s, and the script asks to be told two minutes ahead.
    limited = slurm.submit("limited")
    slurm.host.must("scontrol", "update", f"JobId={limited}", "TimeLimit=2")
    assert wait_for(lambda: slurm.ending(limited)) == "COMPLETED"
    wait_for(lambda: slurm.has_handed_in("limited"))

    slurm.host.must(PACKFARM, "up")
    run.stop()
    idle = slurm.submit("idle", lingers=False)
    assert wait_for(lambda: slurm.ending(idle)) == "COMPLETED"
    assert " joins " in (slurm.folder / "idle" / "log").read_text()


def test_the_brokers_url_reaches_a_worker_though_sbatch_exports_nothing(cluster, tmp_path):
    slurm, _ = cluster
    module_load = f"export PATH={Path(PACKFARM).parent}:$PATH"
    kernels = f"export NUMBA_CACHE_DIR={os.environ['NUMBA_CACHE_DIR']}"
    script = tmp_path / SCRIPT.name
    script.write_text(SCRIPT.read_text().replace("set -e", f"{module_load}\n{kernels}\nset -e"))
    sbatch = ("sbatch", "--parsable", "--cpus-per-task=1", "--export=NONE", "--output=log")
    job = slurm.host.must(*sbatch, script, slurm.home / "worker.url", cwd=tmp_path).strip()
    log = tmp_path / "log"
    wait_for(lambda: slurm.ending(job) or (log.exists() and " joins " in log.read_text()))
    assert " joins " in log.read_text()
