"""The detectors, which turn a series into anomaly scores."""
