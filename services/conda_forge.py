"""Installing one package from conda-forge: `python -m … SPEC DRAFT TARGET`.

The files go to DRAFT/prefix, and work once that is moved to TARGET. This is a program of its own
because py-rattler's threads must not be in a process that forks, and can crash Python's exit.
"""

import asyncio
import os
import signal
import sys
from pathlib import Path

import rattler
from rattler.networking import Client, RetryMiddleware

from ..plumbing.text import printable
from .programs import MIRROR_VARIABLE

CHANNEL = "conda-forge"
REQUEST_SECONDS = 600  # the largest download takes less on a line of 1 Mbit/s


async def install(spec: str, draft: Path, target: Path) -> None:
    """py-rattler checks each download against the SHA-256 that the channel's index gives."""
    mirror = os.environ.get(MIRROR_VARIABLE)
    # A URL that does not end in a slash would have its last part replaced by the channel's name.
    config = rattler.ChannelConfig(f"{mirror.strip().rstrip('/')}/") if mirror else None
    channel = rattler.Channel(CHANNEL, config)
    client = Client([RetryMiddleware(2)], timeout=REQUEST_SECONDS)
    packages = await rattler.solve(
        [channel],
        [spec],
        gateway=rattler.Gateway(cache_dir=draft / "index", client=client),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    for package in packages:
        if not package.sha256:
            raise ValueError(f"the channel gives no SHA-256 for {package.file_name}")
    await rattler.install(
        packages,
        draft / "prefix",
        alternative_target_prefix=target,
        cache_dir=draft / "packages",
        client=client,
        execute_link_scripts=False,
        show_progress=sys.stderr.isatty(),
    )


def main(spec: str, draft: str, target: str) -> None:
    """On failure, print the cause on one line and exit with 1."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        asyncio.run(install(spec, Path(draft), Path(target)))
    except Exception as error:  # py-rattler's errors have no base class of their own
        cause = str(error).rpartition("Caused by:")[2]
        print(printable(" ".join(cause.split())), flush=True)
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
