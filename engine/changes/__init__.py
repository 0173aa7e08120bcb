"""Live changes: an overlay on a loaded hypergraph, its snapshots, and their merge into a new hypergraph."""
