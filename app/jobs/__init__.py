"""Background jobs: the queue, the worker that takes from it, and the work itself."""
