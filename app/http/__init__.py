"""The HTTP API: its routes, and what they stand on."""
