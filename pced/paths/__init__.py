"""Path computation inside one TED snapshot. Pure functions: no I/O and no clock."""
