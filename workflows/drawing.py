"""Drawing a record or the packing of a file."""

from pathlib import Path

from ..packing.proof.certificate import Certificate
from ..pictures import drawing
from ..pictures.colourings import coloured
from ..pictures.contacts import Network, analysed_network, tightened
from ..pictures.scene import Scene


def draw_packing(
    certificate: Certificate, path: Path, colouring: str, legend: bool, is_from_file: bool
) -> tuple[Scene, Network]:
    """Write the picture. A file's packing is tightened first, since rounding opens its contacts."""
    shown = tightened(certificate) if is_from_file else certificate
    network = analysed_network(shown)
    scene = coloured(colouring, shown.array(), float(shown.m), network)
    drawing.draw(path, scene, legend)
    return scene, network
