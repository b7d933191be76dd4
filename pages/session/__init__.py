"""This package holds a visitor's files, choices, results and background jobs."""
