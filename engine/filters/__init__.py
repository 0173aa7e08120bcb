"""Filters choose the part of a table that a query sees. Each is bound to our own tree, and never run as code."""
