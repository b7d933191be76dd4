"""The TSB-AD benchmark: catalogue, download and runs."""
