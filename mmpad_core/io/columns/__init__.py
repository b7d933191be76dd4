"""This package turns the cells of a table into named columns of numbers."""
