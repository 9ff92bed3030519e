"""A parent PCE and its children."""
