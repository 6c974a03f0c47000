"""The mathematics: the problem, the proof of a packing, its refinement and its analysis.

The names in `__all__` are public, though some live in other folders. They load on first use, since
numba is slow to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..formats.arrays import read, write
    from ..plumbing.errors import InputError
    from ..search.solo import search
    from .proof.certificate import Certificate, certify

__all__ = ["Certificate", "InputError", "certify", "read", "search", "write"]

_HOMES = {
    "Certificate": ".proof.certificate",
    "InputError": "..plumbing.errors",
    "certify": ".proof.certificate",
    "read": "..formats.arrays",
    "search": "..search.solo",
    "write": "..formats.arrays",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
