"""From scores to a `Detection`: ranked events, their reasons, and exports."""
