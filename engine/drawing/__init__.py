"""The data for pictures of a hypergraph: the order of its matrix, and the distributions of its sizes."""
