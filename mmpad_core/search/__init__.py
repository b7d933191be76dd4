"""`find`: the stretches that are like a given one."""
