"""Upper bounds on the best m: the search for their proofs, and the checker of those."""
