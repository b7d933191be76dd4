"""What passes between the layers: series, references, notes, errors and array types."""
