"""This package turns scores into ranked events, their reasons and exports."""
