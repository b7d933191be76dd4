"""Define the one error that bad input raises."""


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the remedy."""
