"""The machine: its memory, its folders, and writing files safely."""
