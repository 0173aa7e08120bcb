"""Hypergraphs, summaries and queries, as arrays. Internal: nothing here is a supported interface."""
