"""From a file to a `Series`."""
