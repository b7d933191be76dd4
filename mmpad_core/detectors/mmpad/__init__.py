"""MMPAD, the paper's detector."""
