"""Paths that are computed forwards: each PCE hands an errand to the next."""
