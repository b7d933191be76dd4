"""The two fitted steps, which locate candidates and grade them."""
