"""What the back ends share: a search, its keys, and the profile that it fills."""
