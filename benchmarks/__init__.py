"""Benchmarks. Each measures hypersum beside a yardstick in one run; docs/benchmarks.md has the commands."""
