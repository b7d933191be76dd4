"""Arrays in, profile out."""
