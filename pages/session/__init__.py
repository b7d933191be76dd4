"""What this visitor has open, and their background jobs."""
