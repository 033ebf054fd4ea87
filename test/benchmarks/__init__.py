"""Benchmarks: each module has a `main(out)` that prints its tables and puts its plots in `out`."""
