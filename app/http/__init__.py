"""The HTTP API: its routes, middleware, encodings and server."""
