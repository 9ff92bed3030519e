"""TLVs. Importing the modules registers their classes."""

from pcep.tlvs import association, capabilities, hierarchy, labels, request, stateful

__all__ = ["association", "capabilities", "hierarchy", "labels", "request", "stateful"]
