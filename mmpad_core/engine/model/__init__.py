"""The types that all back ends share: a search, its keys, and the profile that it fills."""
