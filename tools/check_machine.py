"""Before `make` installs anything: say in one line if this Python cannot run packfarm."""

import platform
import sys

OLDEST_GLIBC = (2, 28)  # for which numba has wheels


def obstacle() -> str:
    """Why packfarm cannot be installed from wheels here, or "" if it can."""
    system, machine = platform.system(), platform.machine()
    libc, version = platform.libc_ver()
    if (system, machine) == ("Darwin", "arm64"):
        return ""
    if system == "Darwin":
        here = "an Intel Mac, or an Intel build of Python"
    elif system != "Linux" or machine not in ("x86_64", "aarch64"):
        here = f"{system} on {machine}"
    elif libc != "glibc":
        here = "a Linux without glibc"
    elif tuple(map(int, version.split(".")[:2])) < OLDEST_GLIBC:
        here = f"glibc {version}"
    else:
        return ""
    glibc = ".".join(map(str, OLDEST_GLIBC))
    return (
        f"packfarm needs numba, which has no wheels for {here}: use Apple silicon with an arm64 "
        f"Python, or Linux on x86-64 or aarch64 with glibc {glibc} or newer, as in a container"
    )


if __name__ == "__main__":
    sys.exit(obstacle() or 0)
