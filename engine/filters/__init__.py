"""Filters: conditions on attributes, and the smaller hypergraph that they leave. A filter is data, and never code."""
