"""Tables, whatever holds them: their columns, and the hypergraph that they give."""
