"""Objects. Importing the modules registers their classes."""

from pcep.objects import attributes, control, request, routes, stateful

__all__ = ["attributes", "control", "request", "routes", "stateful"]
