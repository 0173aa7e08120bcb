"""The `faithful` method: `compact`'s search, repaired until distances are within a budget."""
