"""This package parses the bytes of each file format into a table of cells."""
