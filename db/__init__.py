"""Models, queries and the one door to the record table."""
