"""Sharing one job's shards among the workers."""
