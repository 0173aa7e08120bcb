"""Queries, on a hypergraph or on its summary."""
