"""`check` for one series or for many files, with a baseline or without."""
