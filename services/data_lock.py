"""Which machine runs a server on a home's data. On a cluster, many machines see the same home."""

import fcntl
import hashlib
import json
import os
import socket
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from ..plumbing.text import printable
from .home import is_locked, open_private, write_private


@dataclass(frozen=True)
class Holder:
    """Where a server was started."""

    host: str
    machine: str  # a digest of the host's name and machine-id, which outlasts a reboot
    system: str  # a digest of the boot and the namespaces: whose processes and loopback these are

    @classmethod
    def here(cls) -> Self:
        host = socket.gethostname()
        namespaces = []
        with suppress(OSError):
            namespaces = [os.readlink(f"/proc/self/ns/{kind}") for kind in ("pid", "net")]
        machine = _digest(host, _text("/etc/machine-id"))
        return cls(host, machine, _digest(_text("/proc/sys/kernel/random/boot_id"), *namespaces))


UNKNOWN = Holder(host="", machine="", system="")


class DataLock:
    """Keeps a second server off one server's data, also from another machine.

    NAME.holder names the machine, from before the server starts until it has stopped. The server's
    own processes lock NAME.running. A free lock shows that they are gone only on the machine that
    ran them, since some network file systems keep each machine's locks apart.
    """

    def __init__(self, holder_file: Path, running_file: Path) -> None:
        self.holder_file = holder_file
        self.running_file = running_file

    def holder(self) -> Holder | None:
        try:
            fields = json.loads(self.holder_file.read_bytes())
            return Holder(printable(fields["host"]), fields["machine"], fields["system"])
        except FileNotFoundError:
            return None
        except (ValueError, TypeError, KeyError, AttributeError):
            return UNKNOWN

    def is_locked(self) -> bool:
        return is_locked(self.running_file, fcntl.LOCK_SH)

    def is_locked_here(self) -> bool:
        holder = self.holder()
        return bool(holder and holder.system == Holder.here().system and self.is_locked())

    def is_foreign(self, holder: Holder) -> bool:
        """Whether a server out of this command's reach may be using the data."""
        here = Holder.here()
        return holder.system != here.system and (holder.machine != here.machine or self.is_locked())

    def take(self) -> bool:
        """Name this machine as the holder. Of two machines that try at once, only one succeeds."""
        if holder := self.holder():
            if self.is_foreign(holder):
                return False
            write_private(self.holder_file, json.dumps(asdict(Holder.here())))
            return True
        try:
            with open_private(self.holder_file, "x") as file:
                json.dump(asdict(Holder.here()), file)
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


def _text(path: str) -> str:
    try:
        return Path(path).read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
