"""Upper bounds on the best possible m. The table's trigger asks each for its certificate."""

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


def store(connection: Connection, proof_id: int) -> None:
    """Finish a proof that has passed a check of the whole. Keep the tightest checked bound."""
    proof = {"id": proof_id}
    connection.execute(text("UPDATE bound_proofs SET checked_at = now() WHERE id = :id"), proof)
    connection.execute(_STORE, proof | {"version": version("packfarm")})
    connection.execute(_PRUNE, proof)
