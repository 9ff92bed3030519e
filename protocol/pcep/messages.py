"""The messages. Each has `type`, its number in the common header."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, Self

from pcep.codes import MessageType
from pcep.items import (
    ErrorGroup,
    Initiation,
    NotificationGroup,
    Report,
    Request,
    Response,
    SvecGroup,
    Update,
)
from pcep.objects.base import Object, decode_objects, encode_objects
from pcep.objects.control import CloseObject, ErrorObject, Notification, OpenObject
from pcep.objects.request import Rp
from pcep.objects.stateful import Lsp, Srp
from pcep.tlvs.base import Tlv


@dataclass(frozen=True, slots=True)
class Open:
    type: ClassVar[int] = MessageType.OPEN
    open: OpenObject = field(default_factory=OpenObject)
    others: tuple[Object, ...] = ()


@dataclass(frozen=True, slots=True)
class Keepalive:
    type: ClassVar[int] = MessageType.KEEPALIVE


@dataclass(frozen=True, slots=True)
class PCReq:
    """`others` are the objects before the first SVEC or RP."""

    type: ClassVar[int] = MessageType.PCREQ
    requests: tuple[Request, ...]
    svec_groups: tuple[SvecGroup, ...] = ()
    others: tuple[Object, ...] = ()


@dataclass(frozen=True, slots=True)
class PCRep:
    """`others` are the objects before the first SVEC or RP."""

    type: ClassVar[int] = MessageType.PCREP
    responses: tuple[Response, ...]
    svec_groups: tuple[SvecGroup, ...] = ()
    others: tuple[Object, ...] = ()


@dataclass(frozen=True, slots=True)
class PCNtf:
    type: ClassVar[int] = MessageType.PCNTF
    groups: tuple[NotificationGroup, ...]

    @classmethod
    def single(cls, code: int, *, rp: Rp | None = None, tlvs: tuple[Tlv, ...] = ()) -> Self:
        return cls((NotificationGroup((Notification(code, tlvs),), rps=(rp,) if rp else ()),))


@dataclass(frozen=True, slots=True)
class PCErr:
    """`proposal` is the OPEN object with which a peer suggests other session parameters."""

    type: ClassVar[int] = MessageType.PCERR
    groups: tuple[ErrorGroup, ...]
    proposal: OpenObject | None = None

    @classmethod
    def single(
        cls,
        code: int,
        *,
        rp: Rp | None = None,
        srp: Srp | None = None,
        lsp: Lsp | None = None,
        tlvs: tuple[Tlv, ...] = (),
        proposal: OpenObject | None = None,
    ) -> Self:
        errors = (ErrorObject(code, tlvs),)
        group = ErrorGroup(errors, rps=(rp,) if rp else (), srps=(srp,) if srp else (), lsp=lsp)
        return cls((group,), proposal)

    @property
    def errors(self) -> tuple[ErrorObject, ...]:
        return tuple(error for group in self.groups for error in group.errors)


@dataclass(frozen=True, slots=True)
class Close:
    type: ClassVar[int] = MessageType.CLOSE
    close: CloseObject = field(default_factory=CloseObject)
    others: tuple[Object, ...] = ()


@dataclass(frozen=True, slots=True)
class PCRpt:
    type: ClassVar[int] = MessageType.PCRPT
    reports: tuple[Report, ...]


@dataclass(frozen=True, slots=True)
class PCUpd:
    type: ClassVar[int] = MessageType.PCUPD
    updates: tuple[Update, ...]


@dataclass(frozen=True, slots=True)
class PCInitiate:
    type: ClassVar[int] = MessageType.PCINITIATE
    initiations: tuple[Initiation, ...]


@dataclass(frozen=True, slots=True)
class OpaqueMessage:
    """A message of a type whose grammar the library does not know."""

    type: int
    body: bytes = b""

    @classmethod
    def from_objects(cls, message_type: int, objects: Iterable[Object]) -> Self:
        return cls(message_type, encode_objects(objects))

    def objects(self) -> tuple[Object, ...]:
        """The body read as objects. Raises DecodeError if it is something else."""
        return decode_objects(self.body)


Message = (
    Open
    | Keepalive
    | PCReq
    | PCRep
    | PCNtf
    | PCErr
    | Close
    | PCRpt
    | PCUpd
    | PCInitiate
    | OpaqueMessage
)
