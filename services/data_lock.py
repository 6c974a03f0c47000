"""Which machine runs a server on a home's data. On a cluster, many machines see the same home."""

import fcntl
import hashlib
import json
import os
import socket
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Self

from ..plumbing.text import printable
from .home import is_locked, open_private, write_private


@dataclass(frozen=True)
class Machine:
    """A machine or container, as a server's file NAME.holder names it."""

    host: str
    machine: str  # a digest of the host's name and machine-id, which outlasts a reboot
    system: str  # a digest of the boot and the namespaces: whose processes and loopback these are

    @classmethod
    def here(cls, root: Path = Path("/")) -> Self:
        host = socket.gethostname()
        namespaces = []
        with suppress(OSError):
            namespaces = [os.readlink(root / "proc/self/ns" / kind) for kind in ("pid", "net")]
        machine = _digest(host, _text(root / "etc/machine-id"))
        return cls(host, machine, _digest(_boot_id(root) or host, *namespaces))


UNKNOWN = Machine(host="", machine="", system="")


class DataLock:
    """Keeps a second server off one server's data, also from another machine.

    NAME.holder names the machine, from before the server starts until it has stopped. The server's
    own processes lock NAME.running. A free lock shows that they are gone only on the machine that
    ran them, since some network file systems keep each machine's locks apart.
    """

    def __init__(self, holder_file: Path, running_file: Path) -> None:
        self.holder_file = holder_file
        self.running_file = running_file

    def holder(self) -> Machine | None:
        """The machine that holds the data: None if it is free, UNKNOWN if the file is damaged."""
        try:
            fields = json.loads(self.holder_file.read_bytes())
            return Machine(printable(fields["host"]), fields["machine"], fields["system"])
        except FileNotFoundError:
            return None
        except (ValueError, TypeError, KeyError, AttributeError):
            return UNKNOWN

    def is_locked(self) -> bool:
        """Whether any of the server's processes is left, as far as this machine can see."""
        return is_locked(self.running_file, fcntl.LOCK_SH)

    def is_locked_here(self) -> bool:
        holder = self.holder()
        return bool(holder and holder.system == Machine.here().system and self.is_locked())

    def is_foreign(self, holder: Machine) -> bool:
        """Whether a server out of this command's reach may be using the data."""
        here = Machine.here()
        return holder.system != here.system and (holder.machine != here.machine or self.is_locked())

    def take(self) -> bool:
        """Name this machine as the holder. Of two machines that try at once, only one succeeds."""
        if holder := self.holder():
            if self.is_foreign(holder):
                return False
            write_private(self.holder_file, json.dumps(asdict(Machine.here())))
            return True
        try:
            with open_private(self.holder_file, "x") as file:
                json.dump(asdict(Machine.here()), file)
                file.flush()
                os.fsync(file.fileno())
        except FileExistsError:
            return False
        except OSError:  # an empty file, as a full disk leaves, would bar this machine too
            self.drop()
            raise
        return True

    def drop(self) -> None:
        self.holder_file.unlink(missing_ok=True)


@cache
def _boot_id(root: Path) -> str:
    """What tells this start of this machine from every other: Linux's word, or else macOS's."""
    if boot_id := _text(root / "proc/sys/kernel/random/boot_id"):
        return boot_id
    command: list[str | Path] = [root / "usr/sbin/sysctl", "-n", "kern.bootsessionuuid"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout
    except OSError:
        return ""


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
