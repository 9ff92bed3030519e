"""TLVs. Importing the modules registers their classes."""

from pcep.tlvs import capabilities, request, stateful

__all__ = ["capabilities", "request", "stateful"]
