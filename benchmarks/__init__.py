"""Benchmarks: `python -m benchmarks --help`. Run them on an otherwise idle machine."""
