"""What differs between two lists of records or of nodes, found by fingerprints of what JSON shows of them."""
