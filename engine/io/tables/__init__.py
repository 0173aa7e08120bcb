"""Tables, whatever holds them: their columns, the roles of those, and the hypergraph that they give."""
