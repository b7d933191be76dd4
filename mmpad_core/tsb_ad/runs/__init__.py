"""Scoring many labelled series, and keeping the results."""
