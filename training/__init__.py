"""The scenes and real series on which `check` is scored. None of this is in the wheel."""
