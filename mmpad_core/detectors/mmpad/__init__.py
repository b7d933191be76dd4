"""The paper's detector."""
