"""This package holds the panels for the TSB-AD benchmark: its picker, runs and views."""
