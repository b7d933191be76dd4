"""Chart, table, text and widgets. They know nothing of anomalies."""
