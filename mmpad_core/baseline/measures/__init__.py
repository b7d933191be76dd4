"""What is measured in each channel, and how far that goes when it is healthy."""
