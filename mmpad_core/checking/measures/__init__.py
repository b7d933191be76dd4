"""The measures, each of which turns a channel into one curve."""
