"""The engine, which computes matrix profiles from arrays."""
