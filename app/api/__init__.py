"""What the routes stand on: the app factory, access, the cache, and the running of queries."""
