"""What to try next, leases, and the intake of candidates."""
