"""Fits the trees behind `check`, and scores them. None of this is in the wheel."""
