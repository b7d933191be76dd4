"""Which columns give the time, and what is odd about it."""
