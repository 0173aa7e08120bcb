"""The `compact` method: simulated annealing of a co-clustering."""
