"""This package holds charts, tables, text and widgets, which know nothing of anomalies."""
