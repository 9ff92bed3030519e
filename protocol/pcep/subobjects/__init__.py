"""Subobjects of the route objects. Importing the modules registers their classes."""

from pcep.subobjects import exclusions, hops, recorded, segments

__all__ = ["exclusions", "hops", "recorded", "segments"]
