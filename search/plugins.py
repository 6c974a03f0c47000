"""Loading users' strategies, from the files that a command names and from installed packages."""

import hashlib
import logging
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from ..plumbing.errors import InputError
from ..plumbing.text import printable
from .registry import PLUGGED_IN, plugins_of

log = logging.getLogger(__name__)

ENTRY_POINT = "packfarm.strategies"


def load_files(paths: Iterable[Path]) -> list[str]:
    """Run these Python files, and give the names of the strategies that they define."""
    homes: dict[str, Path] = {}
    for path in dict.fromkeys(path.absolute() for path in paths):
        for name in _load_file(path):
            if name in homes:
                raise InputError(f"{homes[name]} and {path} both have a strategy named {name}")
            homes[name] = path
    return list(homes)


def _load_file(path: Path) -> list[str]:
    if not path.is_file():
        raise InputError(f"{printable(str(path), None)}: there is no such plug-in file")
    module, before = ModuleType(f"packfarm_plugin_{path.stem}"), dict(PLUGGED_IN)
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))  # so that it can import the files beside it
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(describe(error, str(path))) from None
    if not (new := [key for key, each in PLUGGED_IN.items() if before.get(key) is not each]):
        raise InputError(f"{path} has no strategy: put @strategy(share=0.2) on a function")
    return new


@cache
def load_installed() -> None:
    """Import the modules that packages name under ENTRY_POINT. A broken one is left out."""
    for entry in entry_points(group=ENTRY_POINT):
        try:
            entry.load()
        except (Exception, SystemExit) as error:
            log.warning("the strategies of %s are left out: %r", entry.value, error)


def describe(error: BaseException, file: str, line: int | None = None) -> str:
    """One line that names the last place in the user's file that the error passed, or `line`."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename == file:
        line, cause = error.lineno, f"SyntaxError: {error.msg}"
    place = f", line {line}" if (line := frames[-1].lineno if frames else line) else ""
    return printable(f"{file}{place}: {cause[:300]}")


def fingerprint(method: str) -> str:
    """A text that changes with the files of the method's plug-ins."""
    digest = hashlib.sha256()
    for name in plugins_of(method):
        file = Path(PLUGGED_IN[name].attempt.__code__.co_filename)
        digest.update(file.read_bytes() if file.is_file() else name.encode())
    return digest.hexdigest()[:16]
