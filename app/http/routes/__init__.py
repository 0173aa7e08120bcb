"""The HTTP routes, one module for each resource, with the shapes of their responses."""
