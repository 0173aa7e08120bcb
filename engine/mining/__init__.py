"""Questions about sets of nodes: itemsets, rules, recommendations and overlaps."""
