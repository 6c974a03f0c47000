"""Where one packing differs from another."""

from dataclasses import replace

from ..packing.comparison import ELSEWHERE, IN_PLACE, Comparison
from . import palette
from .scene import Discs, Scene, circles

_VISIBLE = 0.01  # diameters; a slip moves its rows by more, and a polish mostly by less


def differences(comparison: Comparison, first: str = "A", second: str = "B") -> Scene:
    """The first packing, coloured by how far its circles are from the second's."""
    m = min(comparison.first_m, comparison.second_m)
    (ours, radius), (theirs, _) = circles(comparison.first, m), circles(comparison.second, m)
    apart = comparison.first_apart
    near, shifted = (
        (apart > IN_PLACE) & (apart <= _VISIBLE),
        (apart > _VISIBLE) & (apart <= ELSEWHERE),
    )
    theirs_alone = theirs[comparison.second_apart > ELSEWHERE]
    groups = (
        ("in-place", "in the same place", apart <= IN_PLACE, palette.PAPER),
        ("near", f"up to {_VISIBLE} diameters away", near, palette.CIRCLE),
        ("shifted", f"up to {ELSEWHERE} diameters away", shifted, palette.THUMBNAIL),
        ("first", f"only in {first}", apart > ELSEWHERE, palette.RATTLER),
    )
    discs = [
        Discs(name, label, ours[chosen], fill, palette.OUTLINE)
        for name, label, chosen, fill in groups
    ]
    discs.append(
        Discs("second", f"only in {second}", theirs_alone, "none", palette.VACANCY, dashed=True)
    )
    note = f"The circles of {first}, against {second} {comparison.symmetry}: {comparison.verdict}."
    return Scene(radius, [group for group in discs if len(group.centres)], [], note)


def both_sides(comparison: Comparison, first: str, second: str) -> tuple[Scene, Scene]:
    """Each packing against the other, in one frame."""
    swapped = replace(
        comparison,
        first=comparison.second,
        second=comparison.first,
        first_apart=comparison.second_apart,
        second_apart=comparison.first_apart,
    )
    return differences(comparison, first, second), differences(swapped, second, first)
