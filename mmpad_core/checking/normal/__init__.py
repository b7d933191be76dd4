"""What is normal: the expected values, and how high each measure gets on healthy rows."""
