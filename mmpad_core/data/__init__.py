"""This package holds what passes between the layers: series, references, errors and types."""
