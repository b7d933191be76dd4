"""From one channel to curves, their peaks, and how surprising those are."""
