"""This package scores many labelled series, and stores the results."""
