"""The densest packings of n equal circles in a square. docs/library.md describes these names.

This folder is installed as `packfarm` itself, and the other folders inside it. The names load on
first use, so that a command or a plug-in pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from packfarm.farm import Farm, connect
    from packfarm.packings import Packing, draw_together, load
    from packfarm.plumbing.errors import InputError, ServiceError

__all__ = ["Farm", "InputError", "Packing", "ServiceError", "connect", "draw_together", "load"]

_HOMES = {
    **dict.fromkeys(("Farm", "connect"), ".farm"),
    **dict.fromkeys(("Packing", "draw_together", "load"), ".packings"),
    **dict.fromkeys(("InputError", "ServiceError"), ".plumbing.errors"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
