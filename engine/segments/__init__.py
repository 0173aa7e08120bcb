"""A version as immutable segments: the stored base, and at most two small ones for the changes since.

A row that a change touches dies in its segment, and lives on in a later one. So a new version shares all the rest.
"""
