"""Local queries and sums. They read a table's segments through a selection, and copy nothing."""
