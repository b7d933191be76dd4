"""Scores and events against labels."""
