"""This package gives the columns their roles, and assembles a `Series` from them."""
