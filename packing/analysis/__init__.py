"""A packing's structure and exact form, and the proofs of its existence and local optimality."""
