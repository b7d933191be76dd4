"""From columns to a `Series`: their roles, the long form, and what is no reading."""
