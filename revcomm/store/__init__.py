"""A run on disk, or as plain data: the journal, its locks, and the older formats."""
