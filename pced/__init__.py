"""A multi-domain Path Computation Element."""
