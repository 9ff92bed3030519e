"""One instance of an LSA: its header, its bytes and what it says."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ospfte._decode import decode_body
from ospfte.bodies import Body
from ospfte.checksums import lsa_checksum_ok
from ospfte.codes import DO_NOT_AGE, MAX_AGE, MAX_AGE_DIFF, LsType
from ospfte.errors import ChecksumError, MalformedError
from ospfte.framing import LSA_HEADER_SIZE
from ospfte.layers import UnknownLsa

_AS_WIDE = frozenset({LsType.EXTERNAL, LsType.AS_OPAQUE})


class LsaKey(NamedTuple):
    """What all instances of one LSA have in common."""

    area: str | None  # None: flooded through the whole AS
    ls_type: int
    ls_id: str
    advertising_router: str


@dataclass(frozen=True, slots=True, kw_only=True)
class LsaHeader:
    age: int  # seconds, at most MAX_AGE
    do_not_age: bool
    options: int
    ls_type: int
    ls_id: str
    advertising_router: str
    sequence: int  # signed
    checksum: int
    length: int

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The header that `data` starts with."""
        if len(data) < LSA_HEADER_SIZE:
            raise MalformedError(f"{len(data)} bytes are too few for an LSA header")
        fields = UnknownLsa.read(data[:LSA_HEADER_SIZE])
        del fields["body"]
        age = fields.pop("age")
        return cls(age=min(age & ~DO_NOT_AGE, MAX_AGE), do_not_age=age >= DO_NOT_AGE, **fields)

    def __str__(self) -> str:
        return f"type {self.ls_type} LSA {self.ls_id} of {self.advertising_router}"

    @property
    def withdrawn(self) -> bool:
        return self.age >= MAX_AGE

    def key(self, area: str) -> LsaKey:
        """The key of this LSA when it is heard in `area`."""
        scope = None if self.ls_type in _AS_WIDE else area
        return LsaKey(scope, self.ls_type, self.ls_id, self.advertising_router)

    def is_newer_than(self, other: "LsaHeader") -> bool:
        """RFC 2328 section 13.1. If neither is newer, they are the same instance."""
        ours = self.sequence, self.checksum, self.withdrawn
        theirs = other.sequence, other.checksum, other.withdrawn
        return ours > theirs if ours != theirs else other.age - self.age > MAX_AGE_DIFF


@dataclass(frozen=True, slots=True)
class Lsa:
    header: LsaHeader
    data: bytes = field(repr=False)  # as received, header included
    body: Body | None = None  # None: of a kind that is not decoded, or unreadable
    problem: str | None = None  # why it is unreadable

    @classmethod
    def decode(cls, data: bytes, *, verify_checksum: bool = True) -> Self:
        """Raises MalformedError only for a wrong length or checksum.

        An LSA with an unreadable body is still flooded and acknowledged, so it is returned.
        """
        return cls.with_header(verified_header(data, checksum=verify_checksum), data)

    @classmethod
    def with_header(cls, header: LsaHeader, data: bytes) -> Self:
        try:
            return cls(header, data, decode_body(data))
        except MalformedError as error:
            return cls(header, data, problem=str(error))


def verified_header(lsa: bytes, *, checksum: bool = True) -> LsaHeader:
    header = LsaHeader.decode(lsa)
    if header.length != len(lsa):
        raise MalformedError(f"{header} claims {header.length} bytes and has {len(lsa)}")
    if checksum and not lsa_checksum_ok(lsa):
        raise ChecksumError(f"{header} has a wrong checksum")
    return header
