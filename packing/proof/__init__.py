"""The proof of a packing's m."""
