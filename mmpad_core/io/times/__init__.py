"""This package finds and parses the time columns, and puts the rows in time order."""
