"""This package puts rows with uneven times on an even time grid."""
