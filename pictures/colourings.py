"""The four ways to colour a packing, each with its legend."""

import numpy as np
from numpy.typing import NDArray

from ..packing.problem import Points
from . import palette
from .contacts import WALL, Network, estimated_network, forces
from .scene import WITH_CONTACTS, Bars, Discs, Scene, circles

_FORCE_CLASSES = ("under ½", "½ to 1", "1 to 2", "over 2")  # times the mean force
_FORCE_LIMITS = (0.5, 1, 2)
_FORCE_WIDTHS = (1.5, 3, 5.5, 9)  # in widths of a circle's rim


def coloured(colouring: str, points: Points, m: float, network: Network | None = None) -> Scene:
    """The scene for one of COLOURINGS. Without a `network`, contacts are estimated."""
    if colouring in WITH_CONTACTS:
        network = network or estimated_network(points, m)
        scene = (_contacts if colouring == "contacts" else _stress)(points, m, network)
    else:
        scene = (_defects if colouring == "defects" else _grains)(points, m)
    discs = [discs for discs in scene.discs if len(discs.centres)]
    return Scene(scene.radius, discs, [bars for bars in scene.bars if len(bars.ends)], scene.note)


def _contacts(points: Points, m: float, network: Network) -> Scene:
    centres, radius = circles(points, m)
    loose, held = network.rattlers, "held circles" if network.jammed else "circles"
    discs = [
        Discs("circles", held, centres[~loose], palette.CIRCLE, palette.OUTLINE),
        Discs("rattlers", "rattlers", centres[loose], palette.RATTLER, palette.INK, dashed=True),
    ]
    bars = Bars(
        "contacts", "contacts, with walls too", _bars(centres, radius, network), palette.INK
    )
    return Scene(radius, discs, [bars], caveat(network))


def _stress(points: Points, m: float, network: Network) -> Scene:
    centres, radius = circles(points, m)
    force = forces(network)
    loaded = force > 0
    bearing = np.isin(np.arange(len(points)), network.ends[loaded])
    discs = [
        Discs("circles", "under load", centres[bearing], palette.CIRCLE, palette.CIRCLE),
        Discs("unloaded", "without load", centres[~bearing], palette.PAPER, palette.RULE),
    ]
    if not loaded.any():
        return Scene(radius, discs, [], f"No contact carries a load. {caveat(network)}".strip())
    ends = _bars(centres, radius, network)[loaded]
    # Rounded, so that equal forces fall into one class.
    classes = np.digitize((force[loaded] / force[loaded].mean()).round(3), _FORCE_LIMITS)
    looks = zip(_FORCE_CLASSES, palette.FORCES, _FORCE_WIDTHS, strict=True)
    bars = [
        Bars(f"forces-{i}", f"{label} × mean force", ends[classes == i], colour, width)
        for i, (label, colour, width) in enumerate(looks)
    ]
    note = "The forces are an estimate, for elastic circles that swell a little."
    return Scene(radius, discs, bars, note if network.polished else f"{note} {_width(network)}")


def _defects(points: Points, m: float) -> Scene:
    from .crystal import defects  # SciPy is slow to load

    centres, radius = circles(points, m)
    found = defects(points, m)
    regular = (found.excess == 0) & ~found.stretched
    kinds = (
        ("circles", "six neighbours, or at a wall", regular, palette.CIRCLE),
        ("stretched", "six, in a stretched hexagon", found.stretched, palette.STRETCHED),
        ("fewer", "five neighbours or fewer", found.excess < 0, palette.FEWER_NEIGHBOURS),
        ("more", "seven neighbours or more", found.excess > 0, palette.MORE_NEIGHBOURS),
    )
    discs = [Discs(name, label, centres[chosen], fill, fill) for name, label, chosen, fill in kinds]
    holes = circles(found.vacancies, m)[0]
    discs.append(Discs("vacancies", "vacancies", holes, palette.VACANCY, palette.INK, dashed=True))
    return Scene(radius, discs, [], "")


def _grains(points: Points, m: float) -> Scene:
    from .crystal import row_angles

    centres, radius = circles(points, m)
    step = 60 // len(palette.GRAINS)
    turn = np.rint(row_angles(points, m) / step) % len(palette.GRAINS)
    discs = [
        Discs(f"grain-{i * step}", f"rows at {i * step}°", centres[turn == i], fill, fill)
        for i, fill in enumerate(palette.GRAINS)
    ]
    rest = Discs("circles", "in no hexagon", centres[np.isnan(turn)], palette.RULE, palette.RULE)
    return Scene(radius, [*discs, rest], [], "")


def caveat(network: Network) -> str:
    """How far the contacts and rattlers of a picture can be trusted."""
    if network.tolerance is None:
        return ""
    if not network.jammed:
        return f"The packing is not jammed, so no rattlers are marked. {_width(network)}"
    return "The rattlers are an estimate." + f" {_width(network)}" * (not network.polished)


def _width(network: Network) -> str:
    width = f"{network.tolerance:.0e}".replace("-0", "−")
    return f"Gaps under {width} of a diameter count as contacts."


def _bars(centres: Points, radius: float, network: Network) -> NDArray[np.float64]:
    first, second = network.ends.T
    on_wall = centres[first] + radius * network.directions
    return np.stack(
        [centres[first], np.where((second == WALL)[:, None], on_wall, centres[second])], axis=1
    )
