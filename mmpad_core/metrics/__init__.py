"""This package evaluates scores and events against labels."""
