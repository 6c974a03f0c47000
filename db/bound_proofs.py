"""The proofs of upper bounds, as they grow piece by piece.

The pieces of an unfinished proof are only what workers have said. `bounds.store` finishes a proof.
"""

import json
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, text

from ..bounds.checker.theorem import Piece, Theorem

_SELECT = """
    SELECT id, n, upper, tile_columns, tile_rows, lower, optima, exact, cpu_seconds, nodes,
        checked_at
    FROM bound_proofs
"""


@dataclass(frozen=True)
class Proof:
    """A row of `bound_proofs`."""

    id: int
    theorem: Theorem
    cpu_seconds: float
    nodes: int
    is_finished: bool


def _proof(row: Any) -> Proof:
    optima = tuple(map(_parsed, row.optima))
    exact = None if row.exact is None else _parsed(row.exact) or {}
    theorem = Theorem(row.n, row.upper, row.tile_columns, row.tile_rows, row.lower, optima, exact)
    return Proof(row.id, theorem, row.cpu_seconds, row.nodes, row.checked_at is not None)


def _parsed(written: str) -> Any:
    """Damaged JSON reads as None, which the checker refuses."""
    try:
        return json.loads(written)
    except (TypeError, ValueError, RecursionError):
        return None


def _written(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def proofs_of(connection: Connection, n: int) -> list[Proof]:
    """The finished and the unfinished ones, the tightest first."""
    query = text(f"{_SELECT} WHERE n = :n ORDER BY upper")
    return list(map(_proof, connection.execute(query, {"n": n})))


def every_finished(connection: Connection) -> list[Proof]:
    return list(map(_proof, connection.execute(text(f"{_SELECT} WHERE checked_at IS NOT NULL"))))


def load(connection: Connection, proof_id: int, lock: bool = False) -> Proof | None:
    """With `lock`, nobody else adds a piece to it until the transaction ends."""
    query = text(f"{_SELECT} WHERE id = :id {'FOR UPDATE' * lock}")
    row = connection.execute(query, {"id": proof_id}).first()
    return _proof(row) if row else None


def is_intact(connection: Connection, proof_id: int) -> bool:
    """Whether it is finished, and is byte for byte what this release's checker has seen."""
    query = text("SELECT digest = proof_digest(proof) FROM bound_proofs proof WHERE id = :id")
    return bool(connection.scalar(query, {"id": proof_id}))


def listed_packings(connection: Connection, n: int) -> tuple[Any, ...]:
    """The optimal packings that n's stored bound has located, as its certificate lists them."""
    query = text(f"{_SELECT} WHERE id = (SELECT proof_id FROM upper_bounds WHERE n = :n)")
    row = connection.execute(query, {"n": n}).first()
    return _proof(row).theorem.optima if row else ()


def begin(connection: Connection, theorem: Theorem, pieces: Iterable[Piece] | None = None) -> int:
    """A proof with these pieces, or with all cases open. It replaces one of the same bound."""
    row = vars(theorem) | {"optima": list(map(_written, theorem.optima))}
    connection.execute(text("DELETE FROM bound_proofs WHERE n = :n AND upper = :upper"), row)
    insert = text("""
        INSERT INTO bound_proofs (n, upper, tile_columns, tile_rows, lower, optima)
        VALUES (:n, :upper, :columns, :rows, :lower, :optima) RETURNING id
    """)
    proof_id: int = connection.execute(insert, row).scalar_one()
    set_exact_form(connection, proof_id, theorem.exact)
    for piece in pieces or [Piece(0, theorem.cases, None)]:
        add_piece(connection, proof_id, piece)
    return proof_id


def add_optimum(connection: Connection, proof_id: int, entry: dict[str, Any]) -> None:
    """It goes last, since the lemmas name a listed packing by its place."""
    query = text("UPDATE bound_proofs SET optima = array_append(optima, :entry) WHERE id = :id")
    connection.execute(query, {"id": proof_id, "entry": _written(entry)})


def set_exact_form(connection: Connection, proof_id: int, form: Any) -> None:
    query = text("UPDATE bound_proofs SET exact = :form WHERE id = :id")
    connection.execute(query, {"id": proof_id, "form": None if form is None else _written(form)})


def clear_optima(connection: Connection, proof_id: int) -> None:
    query = text("UPDATE bound_proofs SET optima = '{}' WHERE id = :id")
    connection.execute(query, {"id": proof_id})


def discard(connection: Connection, proof_id: int) -> None:
    connection.execute(text("DELETE FROM bound_proofs WHERE id = :id"), {"id": proof_id})


def add_piece(
    connection: Connection, proof_id: int, piece: Piece, worker: str | None = None
) -> int:
    """A piece whose lemmas are None is open."""
    insert = text("""
        INSERT INTO bound_pieces (proof_id, start, stop, lemmas, worker)
        VALUES (:proof, :start, :stop, :lemmas, :worker) RETURNING id
    """)
    lemmas = None if piece.lemmas is None else _written(piece.lemmas)
    row = vars(piece) | {"proof": proof_id, "lemmas": lemmas, "worker": worker}
    return int(connection.execute(insert, row).scalar_one())


def take_piece(connection: Connection, proof_id: int, start: int) -> tuple[Piece, str | None]:
    """Remove the piece that begins at this case. Gives it, and the worker that sent it."""
    query = text("""
        DELETE FROM bound_pieces WHERE proof_id = :id AND start = :start
        RETURNING stop, lemmas, worker
    """)
    stop, written, worker = connection.execute(query, {"id": proof_id, "start": start}).one()
    return Piece(start, stop, _parsed(written)), worker


def open_ranges(connection: Connection, proof_id: int) -> dict[int, range]:
    """The cases that are left, by the id of their piece."""
    query = text("SELECT id, start, stop FROM bound_pieces WHERE proof_id = :id AND lemmas IS NULL")
    return {row.id: range(*row[1:]) for row in connection.execute(query, {"id": proof_id})}


def has_sound_ranges(connection: Connection, proof: Proof) -> bool:
    """Whether its pieces lie within its cases, and none overlaps another."""
    query = text("""
        SELECT FROM (
            SELECT stop, lead(start, 1, :cases) OVER (ORDER BY start) AS next_start
            FROM bound_pieces WHERE proof_id = :id
        ) pieces WHERE stop > next_start LIMIT 1
    """)
    return connection.execute(query, {"id": proof.id, "cases": proof.theorem.cases}).first() is None


def done_ranges(connection: Connection, proof_id: int) -> list[range]:
    query = text("""
        SELECT start, stop FROM bound_pieces
        WHERE proof_id = :id AND lemmas IS NOT NULL ORDER BY start
    """)
    return [range(*row) for row in connection.execute(query, {"id": proof_id})]


def pieces(connection: Connection, proof_id: int) -> Generator[Piece, None, None]:
    """The pieces that are done, in the order of their cases. Damaged lemmas come as None."""
    query = text("""
        SELECT start, stop, lemmas FROM bound_pieces
        WHERE proof_id = :id AND lemmas IS NOT NULL ORDER BY start
    """).execution_options(yield_per=16)
    with connection.execute(query, {"id": proof_id}) as rows:
        for start, stop, written in rows:
            yield Piece(start, stop, _parsed(written))


def add_effort(connection: Connection, proof_id: int, cpu_seconds: float, nodes: int) -> None:
    query = text("""
        UPDATE bound_proofs SET cpu_seconds = cpu_seconds + :seconds, nodes = nodes + :nodes
        WHERE id = :id
    """)
    connection.execute(query, {"id": proof_id, "seconds": cpu_seconds, "nodes": nodes})
