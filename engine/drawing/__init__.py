"""What it takes to draw a hypergraph: the order of its matrix, and the distributions of its sizes."""
