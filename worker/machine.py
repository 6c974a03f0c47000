"""What this machine offers a worker."""

import math
import os
import re
import resource
import secrets
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def new_worker_name() -> str:
    """The host's name and a tag, since one host may run several and containers repeat pids."""
    host = re.sub(r"[^A-Za-z0-9._-]", "_", socket.gethostname())[:64]
    return f"{host}-{secrets.token_hex(3)}"


def allow_open_files(count: int) -> int:
    """Raise this process's soft limit to this many, if it may. Returns how many of them it has."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= count:
        return count
    allowed = count if hard == resource.RLIM_INFINITY else min(count, hard)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    except ValueError:  # macOS has a lower limit than the one that it reports
        return soft
    return allowed


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process's affinity and its cgroups' CPU quotas allow."""
    affinity = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    cores = len(affinity) if affinity else os.cpu_count() or 1
    return max(1, math.ceil(min([cores, *_quotas(root)])))


def _quotas(root: Path) -> Iterator[float]:
    """The quotas, in cores, of this process's cgroup and of those above it."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        group = Path(name.lstrip("/"))
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                if quota > 0:
                    yield quota / period
