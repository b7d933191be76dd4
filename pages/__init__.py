"""This package is the dashboard, with one short script for each page."""
