"""Objects. Importing the modules registers their classes."""

from pcep.objects import (
    association,
    attributes,
    central_control,
    control,
    request,
    routes,
    stateful,
)

__all__ = [
    "association",
    "attributes",
    "central_control",
    "control",
    "request",
    "routes",
    "stateful",
]
