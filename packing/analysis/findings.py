"""The numerical half of an analysis, and its form in a worker's result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...plumbing.errors import InputError
from ..proof.certificate import Certificate
from ..refinement.constraints import Constraints, Grid, Indices, Integers
from ..refinement.stress import Witness
from .structure import thresholds

_MAX_BITS = 1_000  # of a witness's numbers: about twice what the weakest provable stress needs


@dataclass(frozen=True)
class Findings:
    """What the numerical work found out about a packing. None of it is proved."""

    digits: int  # of the finest threshold at which the contacts hold some circles fixed
    rattlers: tuple[int, ...]
    witness: Witness | None
    stopped: bool  # whether the search for a witness was cut short

    def encode(self, certificate: Certificate) -> dict[str, Any]:
        """As JSON. The witness's points go as their short differences from the packing's."""
        fields = {"digits": self.digits, "rattlers": self.rattlers, "stopped": self.stopped}
        if not self.witness:
            return fields
        grid, contacts = self.witness.grid, self.witness.contacts
        shifts = grid.coordinates - Grid.of(certificate, grid.bits).coordinates
        shifts[~contacts.touched(len(grid))] = 0
        return fields | {
            "bits": grid.bits,
            "shifts": [f"{shift:x}" for shift in shifts.ravel()],
            "pairs": contacts.pairs.ravel().tolist(),
            "walls": contacts.walls.ravel().tolist(),
            "stress": [f"{force:x}" for force in self.witness.stress],
        }

    @classmethod
    def decode(cls, fields: Any, certificate: Certificate) -> "Findings":
        """Raises InputError unless these have the form of findings about this packing."""
        try:
            digits, n = fields["digits"], certificate.n
            if type(digits) is not int or digits not in thresholds(certificate):
                raise ValueError("the threshold does not suit the packing")
            rattlers = np.unique(_indices(fields["rattlers"], [n]))
            witness = _witness(fields, certificate) if "stress" in fields else None
            return cls(digits, tuple(rattlers.tolist()), witness, fields["stopped"] is True)
        except (LookupError, OverflowError, TypeError, ValueError) as error:
            raise InputError(f"the findings are malformed: {error!r:.100}") from None


def _witness(fields: dict[str, Any], certificate: Certificate) -> Witness:
    bits, n = fields["bits"], certificate.n
    if type(bits) is not int or not 0 < bits <= _MAX_BITS:
        raise ValueError("the number of bits is out of range")
    contacts = Constraints(_indices(fields["pairs"], [n, n]), _indices(fields["walls"], [n, 2, 2]))
    shifts = _integers(fields["shifts"], 2 * n).reshape(n, 2)
    grid = Grid(Grid.of(certificate, bits).coordinates + shifts, bits)
    return Witness(grid, contacts, _integers(fields["stress"], len(contacts)))


def _indices(values: Any, limits: list[int]) -> Indices:
    """Rows of whole numbers, each under its column's limit."""
    rows = np.array(values, dtype=np.intp).reshape(-1, len(limits))
    if ((rows < 0) | (rows >= limits)).any():
        raise ValueError("a circle or a wall does not exist")
    return rows


def _integers(texts: Any, count: int) -> Integers:
    if len(texts) != count or any(len(text) > _MAX_BITS // 4 for text in texts):
        raise ValueError("a list of numbers has the wrong size")
    return np.array([int(text, 16) for text in texts], dtype=object)
