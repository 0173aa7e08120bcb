"""The parts of a URL that the routes and the rules of access both go by."""

HYPERGRAPH = "/v1/hypergraphs/{name}"
PARAMETER_PREFIX = "param."
"""Starts the name of a parameter that gives a value to a statement."""
