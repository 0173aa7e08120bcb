"""A hypergraph as the table that it came from: where columns go, and how each line gets its cells back."""
