"""The queries, as values: bound to a version and a view, planned, and executed with no knowledge of HTTP."""
