"""Benchmarks. Run `scripts/bench --help`."""
