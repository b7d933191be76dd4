"""This package implements the `mmpad` command, with one module for each subcommand."""
