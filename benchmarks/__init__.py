"""The figures behind results.md."""
