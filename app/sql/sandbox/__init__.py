"""The process that runs a statement. It is given no setting, key or database, and imports only what it needs."""
