"""Compares strategies by running the daemon's own code for a whole network on a virtual clock."""
