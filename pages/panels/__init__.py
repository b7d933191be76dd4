"""This package holds the panels that the pages arrange."""
