"""Finding a server's programs: on this machine, or else fetched from conda-forge, once."""

import os
import platform
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from glob import glob
from pathlib import Path

from platformdirs import user_data_path

from ..plumbing.errors import ServiceError
from ..plumbing.text import printable
from .accounts import SYSTEM_FOLDER, as_server_user, can_reach, server_environment
from .home import home, locked

VERSION_SECONDS = 30  # allowed for `--version`, which a network file system can slow
MIRROR_VARIABLE = "CONDA_CHANNEL_ALIAS"  # conda's own name for the server that has the channels


@dataclass(frozen=True)
class ServerProgram:
    """A server program, and the major versions of it that will do."""

    title: str
    executable: str
    majors: range
    debian_package: str
    conda_package: str | None = None  # None if it is used only where it is already installed
    folders: tuple[str, ...] = ()  # patterns of where systems install it, off the PATH
    companion: str | None = None  # another executable that must lie beside it
    refuses_root: bool = False

    def __str__(self) -> str:
        first, last = self.majors[0], self.majors[-1]
        return f"{self.title} {first}" + (f" to {last}" if last > first else "")


class _Unusable(Exception):
    """Why a program that is present cannot serve."""


def provide(*programs: ServerProgram) -> Path:
    """The first of these programs that is installed. If none is, the first is fetched."""
    for program in programs:
        if found := find(program):
            return found
    for program in programs:
        _say_what_is_passed_over(program)
    wanted = programs[0]
    try:
        cause = _fetch(wanted)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}"
    if found := find(wanted):
        return found
    choices = " or ".join(f"{p} (Debian's package {p.debian_package})" for p in programs)
    has_mirror = os.environ.get(MIRROR_VARIABLE)
    remedy = f"check {MIRROR_VARIABLE}" if has_mirror else "try again with a network"
    raise ServiceError(
        f"cannot fetch {wanted.title} {wanted.majors[-1]} from conda-forge "
        f"({cause or 'it does not run on this machine'}): "
        f"{remedy}, or install {choices}"
    )


def find(program: ServerProgram) -> Path | None:
    """The newest suitable version on this machine, fetched ones included."""
    majors = {path: _major(program, path) for path in _present(program)}
    suitable = [path for path, major in majors.items() if major in program.majors]
    return max(suitable, key=majors.__getitem__, default=None)


def _present(program: ServerProgram) -> list[Path]:
    folders = [*os.get_exec_path(), *(name for each in program.folders for name in glob(each))]
    if program.conda_package:
        folders += map(str, _fetched_folder(program).glob(f"{program.conda_package}-*/bin"))
    paths = (Path(folder).absolute() / program.executable for folder in folders)
    # Only the folder's links are followed, since Redis tells by its own name what it is to do.
    return list(dict.fromkeys(p.parent.resolve() / p.name for p in paths if shutil.which(p)))


def _major(program: ServerProgram, path: Path) -> int:
    """0 for a program that is incomplete, is of another make, or does not run."""
    try:
        return _ask_major(program, path)
    except _Unusable:
        return 0


def _ask_major(program: ServerProgram, path: Path) -> int:
    if program.companion and not shutil.which(path.with_name(program.companion)):
        raise _Unusable(f"it has no {program.companion} beside it")
    options = as_server_user() if program.refuses_root else {"env": server_environment()}
    try:
        done = subprocess.run(
            [path, "--version"], capture_output=True, timeout=VERSION_SECONDS, **options
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise _Unusable(f"it does not run ({getattr(error, 'strerror', error)})") from None
    if done.returncode != 0:
        said = printable(done.stderr.decode(errors="replace").strip()[:300])
        raise _Unusable(f"it does not run ({said or f'exit code {done.returncode}'})")
    version = re.search(rf"{program.title}\D+(\d+)".encode(), done.stdout)
    if not version:
        raise _Unusable(f"it is not {program.title}")
    return int(version[1])


def _say_what_is_passed_over(program: ServerProgram) -> None:
    for path in _present(program):
        try:
            reason = f"it is version {_ask_major(program, path)}, and packfarm needs {program}"
        except _Unusable as error:
            reason = str(error)
        print(f"{printable(str(path))} is passed over: {reason}", file=sys.stderr)


def _fetched_folder(program: ServerProgram) -> Path:
    """Shared by all of a user's homes. Machines of two kinds may share a user's folder."""
    folder = user_data_path("packfarm-servers")
    if program.refuses_root and not can_reach(folder):
        folder = SYSTEM_FOLDER / "servers"
    elif not os.access(next(filter(os.path.exists, (folder, *folder.parents))), os.W_OK):
        folder = home() / "servers"  # as in a container whose user has no folder
    return folder / platform.machine()


def _fetch(program: ServerProgram) -> str:
    """Install the newest suitable version, whole or not at all. Returns why not, or ""."""
    folder, major = _fetched_folder(program), program.majors[-1]
    target, draft = folder / f"{program.conda_package}-{major}", folder / "draft"
    for part in reversed([folder, *folder.parents]):
        if not part.exists():
            part.mkdir(exist_ok=True)
            part.chmod(0o755)  # whatever the umask, since the server may run as another user
    with locked(folder / "lock"):
        if find(program):  # another command fetched it meanwhile
            return ""
        print(f"Fetching {program.title} {major} from conda-forge, once", file=sys.stderr)
        command: list[str | Path] = [sys.executable, "-P", "-m", f"{__package__}.conda_forge"]
        command += [f"{program.conda_package} {major}.*", draft, target]
        shutil.rmtree(draft, ignore_errors=True)
        try:
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, umask=0o022
            )
            if done.returncode != 0:
                return done.stdout.strip() or f"the installer ended with code {done.returncode}"
            shutil.rmtree(target, ignore_errors=True)  # a copy that no longer runs
            (draft / "prefix").rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return ""
