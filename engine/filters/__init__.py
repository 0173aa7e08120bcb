"""Filters and views: what a query sees of a table. A filter is bound to a tree of our own, and never run as code."""
