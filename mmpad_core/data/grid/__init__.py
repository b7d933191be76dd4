"""An even grid for rows whose times are not even."""
