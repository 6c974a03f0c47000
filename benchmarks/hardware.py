"""The machine that the figures come from."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil
from llvmlite import binding


def describe() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    return (
        f"{psutil.cpu_count()} cores of {model[1] if model else platform.machine()} "
        f"({binding.get_host_cpu_name()}), {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}, numba {version('numba')}."
    )
