"""The search for dense packings of one size, on one core."""
