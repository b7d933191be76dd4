"""`Monitor` and `mmpad watch`: `check` on rows as they come."""
