"""What the options leave open: a file's format, its delimiter and its header, and the roles of its columns."""
