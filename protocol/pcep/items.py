"""The repeated parts of messages: requests, responses, paths, reports and the like.

Each has `others`: objects that are unknown, repeated or out of place, in the order they came.
"""

from dataclasses import KW_ONLY, dataclass, replace

from pcep._quick_init import quick_init
from pcep.objects.association import Association
from pcep.objects.attributes import (
    Bandwidth,
    BandwidthUtilization,
    ClassType,
    ExistingBandwidth,
    LoadBalancing,
    Lspa,
    Metric,
    ObjectiveFunction,
    VendorInformation,
    WavelengthAssignment,
)
from pcep.objects.base import Object
from pcep.objects.central_control import Cci
from pcep.objects.control import ErrorObject, Notification
from pcep.objects.request import EndPoints, NoPath, Rp, Svec
from pcep.objects.routes import Ero, Iro, PathKey, Rro, Xro
from pcep.objects.stateful import Lsp, Srp


@dataclass(frozen=True, slots=True, kw_only=True)
class Attributes:
    """The attribute list, whose fields every item that describes a path inherits."""

    of: ObjectiveFunction | None = None
    lspa: Lspa | None = None
    bandwidth: Bandwidth | None = None
    utilizations: tuple[BandwidthUtilization, ...] = ()
    metrics: tuple[Metric, ...] = ()
    iro: Iro | None = None
    xro: Xro | None = None
    vendor_information: tuple[VendorInformation, ...] = ()
    others: tuple[Object, ...] = ()


@dataclass(frozen=True, slots=True)
class SvecGroup:
    """An SVEC with the objects that apply to its requests as a set."""

    svec: Svec
    _: KW_ONLY
    of: ObjectiveFunction | None = None
    xro: Xro | None = None
    metrics: tuple[Metric, ...] = ()
    vendor_information: tuple[VendorInformation, ...] = ()
    others: tuple[Object, ...] = ()


@quick_init
@dataclass(frozen=True, slots=True)
class Request(Attributes):
    """A decoded one has `end_points`, unless `rp.path_key` is set: then it has `path_key`."""

    rp: Rp
    end_points: EndPoints | None = None
    _: KW_ONLY
    path_key: PathKey | None = None
    lsp: Lsp | None = None
    rro: Rro | None = None
    existing_bandwidth: ExistingBandwidth | None = None
    load_balancing: LoadBalancing | None = None
    class_type: ClassType | None = None
    wavelength_assignment: WavelengthAssignment | None = None
    associations: tuple[Association, ...] = ()


@quick_init
@dataclass(frozen=True, slots=True)
class Path(Attributes):
    ero: Ero


@quick_init
@dataclass(frozen=True, slots=True)
class Response(Attributes):
    """Its own attributes are those before the first path, such as the unmet constraints."""

    rp: Rp
    paths: tuple[Path, ...] = ()
    _: KW_ONLY
    no_path: NoPath | None = None
    lsp: Lsp | None = None
    associations: tuple[Association, ...] = ()


@quick_init
@dataclass(frozen=True, slots=True)
class Report(Attributes):
    """The state of an LSP. The inherited attributes are the intended ones."""

    lsp: Lsp
    ero: Ero | None = None
    _: KW_ONLY
    srp: Srp | None = None
    rro: Rro | None = None
    actual_bandwidth: Bandwidth | None = None  # these two need an RRO
    actual_metrics: tuple[Metric, ...] = ()
    existing_bandwidth: ExistingBandwidth | None = None
    associations: tuple[Association, ...] = ()
    ccis: tuple[Cci, ...] = ()  # in place of a path (RFC 9050)

    @property
    def ends_synchronization(self) -> bool:
        return self.lsp.plsp_id == 0 and not self.lsp.sync


@quick_init
@dataclass(frozen=True, slots=True)
class Update(Attributes):
    srp: Srp
    lsp: Lsp
    ero: Ero
    _: KW_ONLY
    associations: tuple[Association, ...] = ()


@quick_init
@dataclass(frozen=True, slots=True)
class Initiation(Attributes):
    """Creates an LSP or, with `srp.remove`, deletes one."""

    srp: Srp
    lsp: Lsp
    ero: Ero | None = None
    _: KW_ONLY
    end_points: EndPoints | None = None
    associations: tuple[Association, ...] = ()
    ccis: tuple[Cci, ...] = ()  # in place of a path (RFC 9050)


def _without_p_flag(rps: tuple[Rp, ...]) -> tuple[Rp, ...]:
    return tuple(replace(rp, must_process=False) if rp.must_process else rp for rp in rps)


@dataclass(frozen=True, slots=True)
class NotificationGroup:
    """Notifications and the requests they concern. The RPs lose their P flag, as they must."""

    notifications: tuple[Notification, ...]
    _: KW_ONLY
    rps: tuple[Rp, ...] = ()
    others: tuple[Object, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "rps", _without_p_flag(self.rps))


@dataclass(frozen=True, slots=True)
class ErrorGroup:
    """Errors and the requests they concern. The RPs lose their P flag, as they must."""

    errors: tuple[ErrorObject, ...]
    _: KW_ONLY
    rps: tuple[Rp, ...] = ()
    srps: tuple[Srp, ...] = ()
    lsp: Lsp | None = None
    others: tuple[Object, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "rps", _without_p_flag(self.rps))
