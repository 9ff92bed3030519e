"""The grammar of Open, Keepalive, PCNtf, PCErr and Close."""

from pcep import _layouts as layouts
from pcep._wire import bad_object, malformed
from pcep.codes import ErrorCode
from pcep.errors import DecodeError
from pcep.items import ErrorGroup, NotificationGroup
from pcep.messages import Close, Keepalive, Open, PCErr, PCNtf
from pcep.objects.base import BrokenObject, Object
from pcep.objects.control import CloseObject, ErrorObject, Notification, OpenObject
from pcep.objects.request import Rp
from pcep.objects.stateful import Srp


def _require_intact(objects: list[Object]) -> None:
    for item in objects:
        if type(item) is BrokenObject:
            if item.fault.code is ErrorCode.VERSION_NOT_SUPPORTED:
                raise malformed(item.fault.detail, item.fault.code)
            raise malformed(item.fault.detail)


def parse_open(objects: list[Object]) -> Open:
    _require_intact(objects)
    opens = [item for item in objects if type(item) is OpenObject]
    if len(opens) != 1:
        raise malformed(f"an Open with {len(opens)} OPEN objects")
    return Open(opens[0], tuple(item for item in objects if item is not opens[0]))


def parse_keepalive(objects: list[Object]) -> Keepalive:
    if objects:
        raise malformed("a Keepalive with a body")
    return Keepalive()


def parse_close(objects: list[Object]) -> Close:
    _require_intact(objects)
    for close in objects:
        if type(close) is CloseObject:
            return Close(close, tuple(item for item in objects if item is not close))
    raise malformed("a Close without a CLOSE object")


def _groups(
    objects: list[Object], cause: type[Object], subjects: tuple[type[Object], ...]
) -> list[list[Object]]:
    """Join each run of causes (errors or notifications) to the run of RPs or SRPs it concerns."""
    runs: list[list[Object]] = [[]]
    is_cause: list[bool] = []
    for item in objects:
        if type(item) is BrokenObject:
            raise DecodeError(item.fault)
        if type(item) is cause or type(item) in subjects:
            if not is_cause:
                is_cause.append(type(item) is cause)
            elif is_cause[-1] != (type(item) is cause):
                is_cause.append(not is_cause[-1])
                runs.append([])
        runs[-1].append(item)
    if not any(is_cause):
        raise bad_object(f"the message holds no {cause.__name__}")
    groups = []
    if is_cause[0] and is_cause[-1]:
        # The RFC's order, starting with causes that concern no request. A mere copy of the
        # next cause is what `cause_first` adds.
        alone = runs.pop(0)
        if not runs or alone != [item for item in runs[1] if type(item) is cause][:1]:
            groups.append(alone)
    # Pairs work for both orders: the RFC's, and FRR's with the subjects after their causes.
    groups += [runs[at] + runs[at + 1] for at in range(0, len(runs) - 1, 2)]
    if len(runs) % 2:
        groups[-1] += runs[-1]
    return groups


def parse_notification(objects: list[Object]) -> PCNtf:
    groups = _groups(objects, Notification, (Rp,))
    return PCNtf(tuple(NotificationGroup(**layouts.NOTIFICATION_GROUP.sort(g)) for g in groups))


def parse_error(objects: list[Object]) -> PCErr:
    proposal = next((item for item in objects if type(item) is OpenObject), None)
    groups = _groups(
        [item for item in objects if type(item) is not OpenObject], ErrorObject, (Rp, Srp)
    )
    return PCErr(tuple(ErrorGroup(**layouts.ERROR_GROUP.sort(g)) for g in groups), proposal)
