"""Live changes: an overlay on a loaded hypergraph, its states, and their merge into a new hypergraph."""
