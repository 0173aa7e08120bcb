"""Guess the options that were left out: a file's format, its delimiter and its header, and the roles of its columns."""
