"""The hypergraph and its summary, as arrays in a canonical order."""
