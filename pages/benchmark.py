"""Benchmark."""

from pages.parts import shell

shell.open_plain_page("Benchmark")
