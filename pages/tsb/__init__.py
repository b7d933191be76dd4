"""The benchmark's picker, runs and views."""
