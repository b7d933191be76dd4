"""Normal, learnt once from healthy data, and other rows measured against it."""
