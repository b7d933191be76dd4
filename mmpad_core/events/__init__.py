"""From scores to ranked, explained events."""
