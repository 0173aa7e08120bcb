"""A version as the tables of SQL: its stored rows in a DuckDB file, with a mask, and the rest as Arrow."""
