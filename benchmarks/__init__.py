"""The figures behind docs/benchmarks.md."""
