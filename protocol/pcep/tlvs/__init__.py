"""TLVs. Importing the modules registers their classes."""

from pcep.tlvs import association, capabilities, labels, request, stateful

__all__ = ["association", "capabilities", "labels", "request", "stateful"]
