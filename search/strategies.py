"""The built-in strategies. They are written and registered as a plug-in's are.

A job without any packing begins with its method's first strategy, so the surest one stands first.
"""

from ..packing.problem import Points
from . import grains as growing
from . import lifting, mutations, starts
from .job import LARGE_N
from .methods import load_attempt
from .registry import Needs, strategy
from .searcher import Searcher
from .starts import pick

HOPPING = ("auto", "hop")  # the methods with soft circles
BILLIARD = ("auto", "mbs")
PAPERS_LARGEST_N = 200


@strategy(0.06, in_race=0.03, in_large_race=0.01, methods=HOPPING)
def lattice(search: Searcher) -> None:
    """A stretched hexagonal lattice with vacancies, or at a small n a square one."""
    search.hop_from(starts.lattice(search.n, search.rng))


@strategy(0.14, in_large_race=0.08, methods=HOPPING)
def corner(search: Searcher) -> None:
    """A close-packed block in a corner, with the other circles pressed in beside it."""
    search.hop_from(starts.cornered(search.n, search.rng))


@strategy(0.06, in_race=0, methods=HOPPING)
def twins(search: Searcher) -> None:
    """Two grains at right angles, which grow from a square-packed block in a corner."""
    search.hop_from(starts.twinned(search.n, search.rng))


@strategy(0.04, in_race=0.04, in_large_race=0.02, methods=HOPPING)
def layers(search: Searcher) -> None:
    """Two hexagonal bands whose rows differ in length or phase."""
    search.hop_from(starts.layered(search.n, search.rng))


@strategy(0.04, in_race=0.15, in_large_race=0.09, methods=HOPPING)
def border(search: Searcher) -> None:
    """A hexagonal block, and along one wall up to three rows that run across its own."""
    search.hop_from(starts.bordered(search.n, search.rng))


@strategy(0.06, in_race=0.15, in_large_race=0.28, methods=HOPPING)
def tilted(search: Searcher) -> None:
    """A turned hexagonal lattice; at a large n a stretched one that is hardly turned."""
    draw = starts.cropped if search.n > LARGE_N else starts.tilted
    search.hop_from(draw(search.n, search.rng))


@strategy(0.02, in_race=0, methods=HOPPING)
def random(search: Searcher) -> None:
    """Random points."""
    search.hop_from(starts.scattered(search.n, search.rng))


def _hop_from_grains(search: Searcher, parent: Points | None = None) -> None:
    start = growing.start(search.n, search.m, search.rng, search.budget, parent)
    if start is not None:
        search.hop_from(start)


@strategy(0.05, in_race=0.3, methods=HOPPING)
def grains(search: Searcher) -> None:
    """Grains of a perfect lattice, fused to hold the most circles at the best m so far."""
    _hop_from_grains(search)


@strategy(0.08, Needs.ELITE, in_race=0.14, methods=HOPPING)
def regrown(search: Searcher) -> None:
    """An elite or a neighbour's, put into a square of another side and given new grains."""
    _hop_from_grains(search, search.pick_mate())


@strategy(0.1, Needs.MODEL, in_race=0.3, in_large_race=0.8, methods=HOPPING)
def lifted(search: Searcher) -> None:
    """The pattern of a packing of a distant size, carried to this size."""
    start = lifting.start(search.n, search.pick_model(), search.rng, search.budget)
    if start is not None:
        search.hop_from(start)


@strategy(0.13, Needs.NEIGHBOUR, in_race=0.18, methods=HOPPING)
def neighbour(search: Searcher) -> None:
    """An elite of a size nearby, with circles removed or added."""
    search.hop_from(search.pick_neighbour())


@strategy(0.12, Needs.ELITE, in_race=0.05, methods=HOPPING)
def mutant(search: Searcher) -> None:
    """An elite or a neighbour's, with a part cleared, flipped or rolled round."""
    parent = pick((search.pick_elite, search.pick_mate), search.rng)()
    search.hop_from(mutations.mutated(parent, search.rng))


@strategy(0.07, Needs.ELITE, in_race=0.02, methods=HOPPING)
def cross(search: Searcher) -> None:
    """Halves of two good packings."""
    mate = mutations.turned(search.pick_mate(), search.rng)
    search.hop_from(mutations.crossed(search.pick_elite(), mate, search.n, search.rng))


@strategy(0.05, Needs.ELITE, in_race=0, methods=HOPPING)
def elite(search: Searcher) -> None:
    """An elite, hopped with more patience."""
    search.hop_from(search.pick_elite(), gently=True)


@strategy(0.44, Needs.PATTERN, cost=10, methods=HOPPING)
def slip(search: Searcher) -> None:
    """A walk that shifts bands, wedges and halves of the packing by a part of a diameter."""
    search.slip_from(search.pick_elite())


@strategy(0.14, Needs.PATTERN, cost=10, methods=HOPPING)
def wander(search: Searcher) -> None:
    """A walk among the basins of soft circles at a low pressure. Slips finish what it finds."""
    start = search.pick_elite()
    if ((found := search.wander_from(start)) != start).any():
        search.slip_from(found)


@strategy(0.03, in_race=0, first_up_to=PAPERS_LARGEST_N, methods=BILLIARD)
def mbs(search: Searcher) -> None:
    """The paper's run: the billiard, from random points or from any kind of lattice."""
    search.grow_from(starts.any_start(search.n, search.rng))


@strategy(0.012, Needs.NEIGHBOUR, in_race=0, methods=("mbs",))
def mbs_neighbour(search: Searcher) -> None:
    """The billiard, from an elite of a size nearby."""
    search.grow_from(search.pick_neighbour())


@strategy(0.008, Needs.ELITE, in_race=0, methods=("mbs",))
def mbs_elite(search: Searcher) -> None:
    """The billiard, from an elite whose circles start a few percent smaller."""
    search.grow_from(search.pick_elite())


@strategy(0.01, Needs.ELITE, in_race=0, methods=("mbs",))
def mbs_mutant(search: Searcher) -> None:
    """The billiard, from a good packing with a part cleared, flipped or rolled round."""
    search.grow_from(mutations.mutated(search.pick_mate(), search.rng))


@strategy(0.01, Needs.ELITE, in_race=0, methods=("mbs",))
def mbs_hole(search: Searcher) -> None:
    """The billiard, from an elite with a circle or two moved into its holes."""
    search.grow_from(mutations.thinned(search.pick_elite(), search.rng))


@strategy(0.015, Needs.PATTERN, cost=10, methods=BILLIARD)
def bounce(search: Searcher) -> None:
    """A walk that shrinks the circles a little, and lets the billiard grow them again."""
    search.bounce_from(search.pick_elite())


def _earlier_search(search: Searcher, name: str) -> None:
    search.pool.offer(load_attempt(name)(search.n, search.rng, search.budget))


@strategy()
def energy(search: Searcher) -> None:
    """Nurmela and Östergård's power-law energy."""
    _earlier_search(search, "energy")


@strategy()
def billiard(search: Searcher) -> None:
    """Lubachevsky and Graham's billiard."""
    _earlier_search(search, "billiard")


@strategy()
def perturbation(search: Searcher) -> None:
    """The compass moves of Boll, Donovan, Graham and Lubachevsky."""
    _earlier_search(search, "perturbation")


@strategy()
def tamsass(search: Searcher) -> None:
    """Threshold accepting over a single-agent stochastic search."""
    _earlier_search(search, "tamsass")
