"""Hypergraphs in memory, and the running of queries on them. Nothing here knows HTTP."""
