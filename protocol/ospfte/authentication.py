"""Signs and checks packets: RFC 2328, appendix D, and RFC 5709."""

import hashlib
import hmac
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from ospfte.checksums import packet_checksum
from ospfte.codes import AuthType
from ospfte.framing import PACKET_HEADER_SIZE
from ospfte.layers import PacketHeader
from ospfte.layers.base import Fields

_CRYPTOGRAPHIC = struct.Struct("!2xBBI")  # key ID, digest size, sequence number
_FIELD = slice(16, PACKET_HEADER_SIZE)
_APAD = bytes.fromhex("878fe1f3")
_KINDS: dict[int, str] = {
    AuthType.NONE: "no authentication",
    AuthType.SIMPLE: "a simple password",
    AuthType.CRYPTOGRAPHIC: "MD5 or HMAC-SHA",
}


class Algorithm(StrEnum):
    SIMPLE = "simple"
    MD5 = "md5"
    HMAC_SHA_1 = "hmac-sha-1"
    HMAC_SHA_256 = "hmac-sha-256"
    HMAC_SHA_384 = "hmac-sha-384"
    HMAC_SHA_512 = "hmac-sha-512"


_HASHES = {algorithm: algorithm.removeprefix("hmac-").replace("-", "") for algorithm in Algorithm}


@dataclass(frozen=True, slots=True)
class Key:
    """Routers cut a password to 8 bytes and an MD5 key to 16, so the same is done here."""

    algorithm: Algorithm
    secret: bytes = field(repr=False)
    id: int = 1

    @property
    def digest_size(self) -> int:
        if self.algorithm is Algorithm.SIMPLE:
            return 0
        return hashlib.new(_HASHES[self.algorithm]).digest_size


class NotAuthentic(Exception):
    """Says what differs, and never a secret."""


class Authenticator:
    """The first key signs, and any of them is accepted."""

    def __init__(self, keys: Sequence[Key]) -> None:
        self._variant = 0  # the routers' form of a long HMAC key, which outlasts any one key
        self.use(keys)

    def use(self, keys: Sequence[Key]) -> None:
        self._keys = keys
        self._type = AuthType.NONE
        if keys:
            simple = keys[0].algorithm is Algorithm.SIMPLE
            self._type = AuthType.SIMPLE if simple else AuthType.CRYPTOGRAPHIC
        self.overhead = keys[0].digest_size if keys else 0

    def seal(self, header: Fields, body: bytes, sequence: int) -> bytes:
        """`header` has the fields that say who sends what."""
        header = header | {"length": PACKET_HEADER_SIZE + len(body), "auth_type": self._type}
        if self._type is AuthType.CRYPTOGRAPHIC:
            key = self._keys[0]
            header["authentication"] = _CRYPTOGRAPHIC.pack(key.id, self.overhead, sequence % 2**32)
            packet = PacketHeader.write(**header) + body
            digests = list(_digests(key, packet))
            return packet + digests[min(self._variant, len(digests) - 1)]
        if self._keys:
            header["authentication"] = _fitted(self._keys[0].secret, 8)
        header["checksum"] = packet_checksum(PacketHeader.write(**header) + body)
        return PacketHeader.write(**header) + body

    def check(self, data: bytes) -> int:
        """The packet's cryptographic sequence number, or 0. Raises NotAuthentic."""
        header = PacketHeader.read(data[:PACKET_HEADER_SIZE])
        if (kind := header["auth_type"]) != self._type:
            theirs = _KINDS.get(kind, f"authentication type {kind}")
            raise NotAuthentic(f"it uses {theirs}, and this interface {_KINDS[self._type]}")
        if kind == AuthType.SIMPLE:
            if not any(hmac.compare_digest(_fitted(k.secret, 8), data[_FIELD]) for k in self._keys):
                raise NotAuthentic("its password is another")
        elif kind == AuthType.CRYPTOGRAPHIC:
            return self._check_digest(data[: header["length"]], data[header["length"] :])
        return 0

    def _check_digest(self, packet: bytes, trailer: bytes) -> int:
        id, size, sequence = _CRYPTOGRAPHIC.unpack(packet[_FIELD])
        if (key := next((key for key in self._keys if key.id == id), None)) is None:
            ours = ", ".join(str(key.id) for key in self._keys)
            raise NotAuthentic(f"it uses key ID {id}, and this interface {ours}")
        if size != key.digest_size:
            raise NotAuthentic(f"its key {id} is for another algorithm than {key.algorithm}")
        digests = list(_digests(key, packet))
        for variant, digest in enumerate(digests):
            if hmac.compare_digest(digest, trailer[:size]):
                if len(set(digests)) > 1:
                    self._variant = variant
                return int(sequence)
        raise NotAuthentic(f"its key {id} has another secret")


def _digests(key: Key, packet: bytes) -> Iterator[bytes]:
    """RFC 5709 hashes a key that is longer than the digest. Many routers use plain HMAC."""
    name, size = _HASHES[key.algorithm], key.digest_size
    if key.algorithm is Algorithm.MD5:
        yield hashlib.md5(packet + _fitted(key.secret, size)).digest()
        return
    padded = packet + _APAD * (size // len(_APAD))
    if len(key.secret) > size:
        yield hmac.digest(hashlib.new(name, key.secret).digest(), padded, name)
    yield hmac.digest(key.secret, padded, name)


def _fitted(secret: bytes, size: int) -> bytes:
    return secret[:size].ljust(size, b"\0")
