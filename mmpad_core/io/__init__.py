"""This package reads a file into a `Series`."""
