"""The TSB-AD benchmark: catalogue, download, metrics and runs."""
