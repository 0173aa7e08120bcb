"""SQL over a hypergraph. DuckDB runs each statement in a `sandbox` process, which is given `tables` and functions."""
