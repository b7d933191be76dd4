"""The mmpad command."""
