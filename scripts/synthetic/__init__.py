"""Generated pages, and their simulated damage, scans and photographs.

Tests, benchmarks and samples share these modules. The networks learn from those in `training`.
"""
