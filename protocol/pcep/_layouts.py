"""Which object goes into which field of an item, and the order in which they are sent."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from pcep.objects import (
    association,
    attributes,
    central_control,
    control,
    request,
    routes,
    stateful,
)
from pcep.objects.base import Object

_SINGLE: dict[str, type[Object]] = {
    "bandwidth": attributes.Bandwidth,
    "class_type": attributes.ClassType,
    "end_points": request.EndPoints,
    "ero": routes.Ero,
    "existing_bandwidth": attributes.ExistingBandwidth,
    "iro": routes.Iro,
    "load_balancing": attributes.LoadBalancing,
    "lsp": stateful.Lsp,
    "lspa": attributes.Lspa,
    "no_path": request.NoPath,
    "of": attributes.ObjectiveFunction,
    "path_key": routes.PathKey,
    "rp": request.Rp,
    "rro": routes.Rro,
    "srp": stateful.Srp,
    "svec": request.Svec,
    "wavelength_assignment": attributes.WavelengthAssignment,
    "xro": routes.Xro,
}
_REPEATED: dict[str, type[Object]] = {
    "associations": association.Association,
    "ccis": central_control.Cci,
    "errors": control.ErrorObject,
    "metrics": attributes.Metric,
    "notifications": control.Notification,
    "rps": request.Rp,
    "srps": stateful.Srp,
    "utilizations": attributes.BandwidthUtilization,
    "vendor_information": attributes.VendorInformation,
}


class Layout:
    def __init__(self, order: str) -> None:
        names = order.split()
        self._values = attrgetter(*names, "others")
        self._single = {_SINGLE[name]: name for name in names if name in _SINGLE}
        self._repeated = {_REPEATED[name]: name for name in names if name in _REPEATED}

    def sort(self, objects: Iterable[Object]) -> dict[str, Any]:
        """The item's fields, from objects in any order."""
        fields: dict[str, Any] = {}
        repeated: dict[str, list[Object]] = {}
        for item in objects:
            name = self._single.get(type(item))
            if name is not None and name not in fields:
                fields[name] = item
            else:
                repeated.setdefault(self._repeated.get(type(item), "others"), []).append(item)
        for name, items in repeated.items():
            fields[name] = tuple(items)
        return fields

    def flatten(self, item: object, objects: list[Object]) -> None:
        for value in self._values(item):
            if value:
                if isinstance(value, Object):
                    objects.append(value)
                else:
                    objects.extend(value)


_ATTRIBUTES = "of lspa bandwidth utilizations metrics iro xro"

SVEC_GROUP = Layout("svec of xro metrics vendor_information")
REQUEST = Layout(
    "rp path_key end_points wavelength_assignment class_type vendor_information lsp lspa bandwidth"
    " utilizations metrics of associations rro existing_bandwidth iro load_balancing xro"
)
RESPONSE = Layout(f"rp lsp vendor_information no_path associations {_ATTRIBUTES}")
PATH = Layout(f"ero {_ATTRIBUTES} vendor_information")
# Only its place tells an actual attribute from an intended one, so the parser fills those.
REPORT = Layout(
    "srp lsp ccis associations ero actual_bandwidth actual_metrics rro"
    " of lspa bandwidth existing_bandwidth utilizations metrics iro xro vendor_information"
)
UPDATE = Layout(f"srp lsp associations ero {_ATTRIBUTES} vendor_information")
INITIATION = Layout(f"srp lsp ccis end_points ero associations {_ATTRIBUTES} vendor_information")
NOTIFICATION_GROUP = Layout("rps notifications")
ERROR_GROUP = Layout("rps srps errors lsp")
