"""Seeded generators of healthy series and of faults."""
