"""Prepares a series for a detector: its window, downsampling, gaps and whitening."""
