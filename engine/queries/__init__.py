"""Queries, on a hypergraph or on its summary. One set of kernels serves both: a summary's nodes just have sizes.

Nodes are given and returned by number. Callers check that they exist, because kernels do not.
"""
