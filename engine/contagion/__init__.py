"""Simulate the spread of a contagion, and search for the seeds that spread it furthest."""
