"""From a series to anomaly scores."""
