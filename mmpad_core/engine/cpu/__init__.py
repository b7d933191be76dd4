"""The CPU back end, compiled by Numba.

A *strip* is some consecutive query rows, and a *block* is `LANES` consecutive candidates. A *key*
is a similarity as an int32, and a *zone* is the exclusion zone around a window.
"""
