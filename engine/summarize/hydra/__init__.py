"""The `hydra` method: the paper's own algorithm."""
