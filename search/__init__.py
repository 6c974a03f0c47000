"""The search for dense packings of one size, on one core.

The names in `__all__` are what a plug-in needs. `Searcher` loads on first use, since numba is slow
to import.
"""

from typing import TYPE_CHECKING, Any

from .registry import Needs, strategy

if TYPE_CHECKING:
    from .searcher import Searcher

__all__ = ["Needs", "Searcher", "strategy"]


def __getattr__(name: str) -> Any:
    if name != "Searcher":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .searcher import Searcher

    return Searcher
