"""Communities: the modularity of a hypergraph, and Leiden's search for the highest."""
