"""From a series to what a detector compares: window, budget, gaps and whitening."""
