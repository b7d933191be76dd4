"""This package finds, downloads and runs the TSB-AD benchmark."""
