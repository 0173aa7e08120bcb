"""The differences between two lists of records or of nodes, found by fingerprints of their JSON form."""
