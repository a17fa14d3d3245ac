"""The sections of the pages, one to a file."""
