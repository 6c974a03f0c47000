"""Upper bounds on the best possible m.

Triggers ask each bound for its finished proof, and withdraw both when that proof changes.
"""

from importlib.metadata import version

from sqlalchemy import Connection, text

_STORE = text("""
    INSERT INTO upper_bounds AS old (n, upper, seconds, nodes, version, proof_id, checked)
    SELECT n, upper, cpu_seconds, nodes, :version, id, true FROM bound_proofs WHERE id = :id
    ON CONFLICT (n) DO UPDATE SET (upper, seconds, nodes, version, proof_id, checked, proved_at) = (
        excluded.upper, excluded.seconds, excluded.nodes, excluded.version, :id, true, now()
    )
    WHERE excluded.upper < old.upper OR NOT old.checked
        OR old.upper < (SELECT m FROM records WHERE n = old.n)
""")

# Proofs of weaker bounds are of no more use, and neither are those that a record has overtaken.
_PRUNE = text("""
    DELETE FROM bound_proofs other USING bound_proofs own
    WHERE own.id = :id AND other.n = own.n
        AND (other.upper > own.upper OR other.upper <= (SELECT m FROM records WHERE n = own.n))
        AND other.id NOT IN (SELECT proof_id FROM upper_bounds WHERE checked)
""")

# Once a piece has passed, its worker does not answer for what happens to it later.
_MARK = text("""
    UPDATE bound_pieces SET worker = NULL WHERE proof_id = :id AND worker IS NOT NULL;
    UPDATE bound_proofs proof SET checked_at = now(), digest = proof_digest(proof) WHERE id = :id
""")


def store(connection: Connection, proof_id: int) -> None:
    """Finish a proof that has passed a check of the whole. Keep the tightest checked bound."""
    withdraw(connection, proof_id)
    connection.execute(_MARK, {"id": proof_id})
    publish(connection, proof_id)
    connection.execute(_PRUNE, {"id": proof_id})


def publish(connection: Connection, proof_id: int) -> None:
    """Make a finished proof's bound that of its size, unless a tighter one has been checked."""
    connection.execute(_STORE, {"id": proof_id, "version": version("packfarm")})


def withdraw(connection: Connection, proof_id: int) -> None:
    """Take a proof's mark away, and its bound with it. The next `prove` checks and mends it."""
    query = text("UPDATE bound_proofs SET checked_at = NULL WHERE id = :id")
    connection.execute(query, {"id": proof_id})
