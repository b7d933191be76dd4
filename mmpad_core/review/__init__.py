"""This package records verdicts and comments, and stores them with their files in a workspace."""
