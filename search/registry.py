"""The strategies by name, and the methods that are made of them. Importing this loads no kernel."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import TYPE_CHECKING

from ..plumbing.errors import InputError
from .job import LARGE_N

if TYPE_CHECKING:
    from .searcher import Searcher

Attempt = Callable[["Searcher"], None]

# The names of whole sets of strategies. Each built-in strategy says which it belongs to.
METHODS = {
    "auto": "basin hopping, the billiard and the walks, mixed by their yield",
    "hop": "basin hopping over soft circles, and its walks",
    "mbs": "Szabó and Specht's modified billiard simulation, and the polish",
}
NAME = re.compile(r"[A-Za-z_]\w{0,39}", re.ASCII)
LONGEST_METHOD = 400  # characters


class Needs(Enum):
    """What a strategy starts from. It gets no turn while the job has nothing of the kind."""

    NOTHING = auto()  # an independent start
    ELITE = auto()  # a good packing of this size
    NEIGHBOUR = auto()  # one of a size nearby
    MODEL = auto()  # one of a distant size, whose side has like remainders
    PATTERN = auto()  # an elite whose pattern it keeps: a walk, which comes after the starts


@dataclass(frozen=True)
class Strategy:
    """One way to make a start and improve it, as the decorator `strategy` describes it."""

    attempt: Attempt
    share: float
    needs: Needs
    cost: float
    in_race: float
    in_large_race: float
    first_up_to: int

    @property
    def is_plugin(self) -> bool:
        return not self.attempt.__module__.startswith(f"{__package__}.")

    def share_at(self, n: int, is_race: bool) -> float:
        return self.share if not is_race else self.in_large_race if n > LARGE_N else self.in_race


BUILT_IN: dict[str, dict[str, Strategy]] = {}  # by method, or "" for all of them, then by name
PLUGGED_IN: dict[str, Strategy] = {}


def strategy(
    share: float = 0.1,
    needs: Needs = Needs.NOTHING,
    *,
    cost: float = 1.0,
    in_race: float | None = None,
    in_large_race: float | None = None,
    first_up_to: int = 0,
    methods: tuple[str, ...] = (),
) -> Callable[[Attempt], Attempt]:
    """Register a function of a `Searcher` as a strategy, under the function's name.

    `share` is its part of the work until its yield is known; those of `auto` add up to about 1.4.
    `in_race` takes its place in a race, and `in_large_race` in one beyond LARGE_N. `cost` is the
    work of one attempt, in typical chains of basin hopping. Up to n = `first_up_to`, it has a turn
    in each size's first job for certain. `methods` are those that a built-in one belongs to.
    """
    if callable(share):
        raise InputError("write @strategy(share=0.2), with the brackets")
    if not (isinstance(share, int | float) and 0 < share < math.inf and isinstance(needs, Needs)):
        raise InputError("a strategy's share is a positive number, and `needs` one of `Needs`")
    racing = share if in_race is None else in_race
    large = racing if in_large_race is None else in_large_race

    def register(attempt: Attempt) -> Attempt:
        name = attempt.__name__
        entry = Strategy(attempt, share, needs, cost, racing, large, first_up_to)
        if not entry.is_plugin:
            for method in ("", *methods):
                BUILT_IN.setdefault(method, {})[name] = entry
        elif not NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot name a strategy: use up to 40 letters, digits and _")
        elif name in METHODS or name in _built_in():
            raise InputError(f"{name!r} is the name of a built-in strategy: choose another")
        else:
            PLUGGED_IN[name] = entry
        return attempt

    return register


def _built_in(method: str = "") -> dict[str, Strategy]:
    import_module(".strategies", __package__)
    return BUILT_IN[method]


def strategies_of(method: str) -> dict[str, Strategy]:
    """Those of a method such as `auto`, `grains`, `auto+sunflower` or `auto-grains-twins`."""
    if len(method) > LONGEST_METHOD:
        raise InputError(f"a method has at most {LONGEST_METHOD} characters")
    chosen: dict[str, Strategy] = {}
    for sign, name in re.findall(r"([+-])([^+-]*)", f"+{method}"):
        named = _built_in(name) if name in METHODS else {name: _named(name)}
        if sign == "+":
            chosen |= named
        elif chosen.keys().isdisjoint(named):
            raise InputError(f"{name!r} cannot be left out of {method!r}, since it is not in it")
        else:
            chosen = {key: each for key, each in chosen.items() if key not in named}
    if not chosen:
        raise InputError(f"the method {method!r} has no strategy left")
    return chosen


def _named(name: str) -> Strategy:
    from .plugins import load_installed

    if name not in _built_in() and name not in PLUGGED_IN:
        load_installed()
    if name not in (known := _built_in() | PLUGGED_IN):
        raise InputError(
            f"{name!r} is not a method or a strategy: use {', '.join(METHODS)}, one of "
            f"{', '.join(sorted(known.keys() - METHODS.keys()))}, or --plugin with its file"
        )
    return known[name]


def plugins_of(method: str) -> list[str]:
    """The method's strategies that are not built in. Raises InputError if it is no method."""
    if method in METHODS:
        return []  # which spares the caller loading numba
    return [name for name, each in strategies_of(method).items() if each.is_plugin]
