"""A packing, and all that can be done with one without a farm.

SciPy and matplotlib are slow to load, so each method imports what it needs.
"""

import math
import warnings
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from packfarm.packing.analysis.outcome import Structure
from packfarm.packing.measures import down, measures
from packfarm.packing.problem import Points
from packfarm.packing.proof.certificate import Certificate, Point, certify
from packfarm.packing.refinement.digits import DEFAULT_DEGREE, MAX_DIGITS, RECORD_DIGITS
from packfarm.pictures.colourings import coloured
from packfarm.pictures.contacts import WALL, Network, analysed_network, network_of, tightened
from packfarm.pictures.output import check_picture_path
from packfarm.pictures.scene import COLOURINGS, WITH_CONTACTS, Scene, default_colouring
from packfarm.pictures.svg import packing_svg
from packfarm.plumbing.clock import after
from packfarm.plumbing.errors import InputError
from packfarm.plumbing.watcher import Watcher, watcher_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from packfarm.facts import Facts
    from packfarm.formats.reading import Reading
    from packfarm.packing.comparison import Comparison

REFINING_SHARE = 2 / 3  # of an analysis's time limit, so that some is left to analyse the result
MOST_IN_A_FIGURE = 100  # packings; more would be too small to read, or too large to open
NOTEBOOK_PIXELS = 360


class Packing:
    """Points in the unit square, with the least distance m that is proved of them.

    It is made from a `Certificate`, or from any points that `certify` takes. No method changes it.
    """

    def __init__(
        self, points: Iterable[Iterable[Any]] | Certificate, author: str | None = None
    ) -> None:
        self.certificate = points if isinstance(points, Certificate) else certify(points)
        self.author = author
        self.refined = False  # whether it is known to be at a local optimum, to 40 digits or more
        self._reading: Reading | None = None  # of the file that it comes from
        self._is_record = False
        self._structure: Structure | None = None
        self._scenes: dict[str, Scene] = {}  # by colouring

    @classmethod
    def from_reading(cls, reading: "Reading") -> "Packing":
        packing = cls(reading.certificate, reading.author)
        packing._reading = reading
        return packing

    @classmethod
    def from_record(
        cls, record: Certificate, author: str | None, refined: bool, structure: Structure | None
    ) -> "Packing":
        """A record is drawn and analysed as it is stored, even if it is not refined."""
        packing = cls(record, author)
        packing.refined, packing._is_record, packing._structure = refined, True, structure
        return packing

    def __repr__(self) -> str:
        return f"Packing(n={self.n}, m={down(self.m, 15)})"

    def _repr_svg_(self) -> str:
        """How Jupyter shows it."""
        return packing_svg(self.scene(), NOTEBOOK_PIXELS)

    @property
    def n(self) -> int:
        return self.certificate.n

    @property
    def m(self) -> Decimal:
        return self.certificate.m

    @property
    def radius(self) -> Decimal:
        return measures(self.n, self.m).radius

    @property
    def density(self) -> Decimal:
        return measures(self.n, self.m).density

    @property
    def points(self) -> tuple[Point, ...]:
        """The exact points, as pairs of Decimals."""
        return self.certificate.points

    def array(self) -> Points:
        """The points as floats, shape (n, 2)."""
        return self.certificate.array()

    @property
    def contact_pairs(self) -> list[tuple[int, int]]:
        """The circles that its picture joins, numbered from 0, as `networkx.Graph` takes them."""
        return [(i, j) for i, j in self.network.ends.tolist() if j != WALL]

    def refine(self, digits: int = RECORD_DIGITS, seconds: float | Watcher = math.inf) -> "Packing":
        """The local optimum near it. If none is reached in time, the best so far, not `refined`."""
        if not 1 <= digits <= MAX_DIGITS:
            raise InputError(f"the digits must be from 1 to {MAX_DIGITS:,}, not {digits}")
        return self._refined(digits, watcher_of(seconds), 1)

    def _refined(self, digits: int, watcher: Watcher, share_of_time: float) -> "Packing":
        from packfarm.packing.refinement.refine import refine

        def report(m: float, decimals: int) -> None:
            watcher.report(
                f"n = {self.n}: refining, m = {m:.15f}, about {decimals} decimals settled"
            )

        time_is_up = after(share_of_time * watcher.seconds_left)
        found = refine(self.points, digits, lambda: time_is_up() or watcher.should_stop(), report)
        packing = Packing(found.certificate, self.author)
        packing.refined, packing._reading = found.converged, self._reading
        return packing

    def analyze(self, degree: int = DEFAULT_DEGREE, seconds: float | Watcher = math.inf) -> "Facts":
        """Its structure, its proofs and m's polynomial. All but a record is refined first."""
        from packfarm.facts import find_facts

        watcher, packing = watcher_of(seconds), self
        if not self._is_settled:
            packing = self._refined(RECORD_DIGITS, watcher, REFINING_SHARE)
        facts, _ = find_facts(packing.certificate, degree, watcher)
        facts.refined = packing.refined
        if reading := self._reading:
            facts.file, facts.convention = reading.name, reading.convention
            facts.author, facts.supported_m = reading.author, reading.certificate.m
        return facts

    def compare(self, other: "Packing | Iterable[Iterable[Any]]") -> "Comparison":
        """Its `verdict` is "same", "same pattern" or "other pattern", however they are turned."""
        from packfarm.packing.comparison import compare

        return compare(self.array(), _as_packing(other).array())

    def save(self, path: str | PathLike[str], force: bool = False) -> None:
        """Write it as .json, .txt, .csv or .pck.

        Without `force`, it replaces only packfarm's own file of this size, and never a better one.
        """
        from packfarm.formats.overwriting import check_packing_path
        from packfarm.formats.writing import format_of, save

        format_of(path)
        if not force:
            check_packing_path(Path(path), self.n, self.author, self.certificate)
        save(path, self.certificate, self.author, {"refined": self.refined})

    def draw(
        self,
        ax: "Axes | None" = None,
        out: str | PathLike[str] | None = None,
        colour: str | None = None,
        legend: bool = True,
        force: bool = False,
    ) -> "Axes | None":
        """Draw it on matplotlib's axes `ax`, or into the file `out`. With neither, make a figure.

        Gives the axes. Without `force`, it replaces only a picture that packfarm drew.
        """
        from packfarm.pictures import drawing

        if isinstance(ax, str | PathLike):
            raise InputError(f"to draw into a file, write draw(out={str(ax)!r})")
        if out is not None:
            check_picture_path(Path(out), force)
        scene = self.scene(colour)
        if out is not None:
            drawing.draw(Path(out), scene, legend)
        elif ax is None:
            from matplotlib import pyplot

            ax = drawing.own_axes(pyplot.figure(), legend)
        if ax is not None:
            drawing.paint(ax, scene, legend)
        return ax

    def scene(self, colour: str | None = None) -> Scene:
        """The shapes of its picture."""
        colour = colour or default_colouring(self.n)
        if colour not in COLOURINGS:
            raise InputError(f"{colour!r} is not a colouring: use one of {', '.join(COLOURINGS)}")
        if colour not in self._scenes:
            network = self.network if colour in WITH_CONTACTS else None
            self._scenes[colour] = coloured(
                colour, self._shown.array(), float(self._shown.m), network
            )
        return self._scenes[colour]

    @cached_property
    def network(self) -> Network:
        """The contacts and rattlers of its picture."""
        if self._structure:
            return network_of(self.array(), float(self.m), self._structure)
        return analysed_network(self._shown)

    @cached_property
    def _shown(self) -> Certificate:
        """Rounding opens the contacts of a file or of floats, so a picture closes them first."""
        return self.certificate if self._is_settled else tightened(self.certificate)

    @property
    def _is_settled(self) -> bool:
        return self.refined or self._is_record


def load(path: str | PathLike[str], read_as: str | None = None) -> Packing:
    """The packing of a file, in any layout that `packfarm verify` reads.

    Raises InputError if the file is no packing, or if what it claims of itself is false.
    """
    from packfarm.formats.arrays import true_reading

    reading = true_reading(path, read_as)
    if reading.note:
        warnings.warn(f"{reading.name}: {reading.note}", stacklevel=2)
    return Packing.from_reading(reading)


def draw_together(
    packings: Iterable[Packing],
    out: str | PathLike[str],
    colour: str | None = None,
    legend: bool = True,
    force: bool = False,
) -> None:
    """Draw several packings in one figure, each with its n and m."""
    from packfarm.pictures.drawing import draw_grid

    check_picture_path(Path(out), force)
    chosen = list(map(_as_packing, islice(packings, MOST_IN_A_FIGURE + 1)))
    if not 1 <= len(chosen) <= MOST_IN_A_FIGURE:
        raise InputError(f"a figure holds 1 to {MOST_IN_A_FIGURE} packings: draw more one by one")
    colour = colour or default_colouring(max(each.n for each in chosen))
    panels = [(f"$n$ = {p.n},  $m$ = {down(p.m, 10)}", p.scene(colour)) for p in chosen]
    panels = [(text + " (estimated)" * bool(scene.note), scene) for text, scene in panels]
    draw_grid(Path(out), panels, legend)


def _as_packing(given: Packing | Iterable[Iterable[Any]]) -> Packing:
    return given if isinstance(given, Packing) else Packing(given)
