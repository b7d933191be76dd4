"""Verdicts and comments, and the workspace that keeps them with their files."""
