"""The database: tables, stored blocks, reading and writing. Internal: nothing here is a supported interface."""
