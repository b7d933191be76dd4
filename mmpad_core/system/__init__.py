"""Access to the machine: its memory, cores and folders, and safe writing of files."""
