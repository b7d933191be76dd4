"""The parts that the pages arrange."""
