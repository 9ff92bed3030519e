"""The LSAs that FRR would flood for a grid of routers with TE and SR. Scapy would take minutes."""

import math
import random
import struct
from socket import inet_aton

from tests.support.lsas import with_checksum
from tests.support.networks import router as id_of

_BYTES_PER_SECOND = 1.25e9


def _tlv(kind, *values):
    value = b"".join(values)
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def _lsa(ls_type, ls_id, router, body):
    header = struct.pack("!HBB4s4siHH", 1, 0x42, ls_type, ls_id, router, -(2**31) + 1, 0, 0)
    return with_checksum(header[:18] + (20 + len(body)).to_bytes(2) + body)


def _opaque(kind, number, router, *tlvs):
    return _lsa(10, bytes([kind]) + number.to_bytes(3), router, b"".join(tlvs))


class Grid:
    """Routers count from 1, so 10.0.0.1 is a corner, with a link to 10.0.0.2."""

    def __init__(self, size):
        width, rng = math.ceil(math.sqrt(size)), random.Random(size)
        self.routers = range(1, size + 1)
        pairs = [(n, n + 1) for n in self.routers if n % width and n < size]
        pairs += [(n, n + width) for n in self.routers if n + width <= size]
        self.addresses, self.te_metrics = {}, {}
        self.neighbours = {n: [] for n in self.routers}
        for index, (one, other) in enumerate(pairs):
            for offset, (near, far) in enumerate([(one, other), (other, one)], 1):
                self.addresses[near, far] = 0xAC100000 + 4 * index + offset
                self.te_metrics[near, far] = rng.randint(10, 99)
                self.neighbours[near].append(far)

    def lsas(self):
        return [lsa for router in self.routers for lsa in self.lsas_of(router)]

    def lsas_of(self, router):
        lsas = [self.router_lsa(router), self._information(router), self._prefix(router)]
        for far in self.neighbours[router]:
            lsas += self.te_lsa(router, far), self._extended_link(router, far)
        return lsas

    def router_lsa(self, router, without=()):
        id = inet_aton(id_of(router))
        links = [struct.pack("!4sIBBH", id, 0xFFFFFFFF, 3, 0, 0)]
        for far in self.neighbours[router]:
            if far not in without:
                address = self.addresses[router, far]
                links.append(struct.pack("!4sIBBH", inet_aton(id_of(far)), address, 1, 0, 10))
                links.append(struct.pack("!IIBBH", address & ~3, 0xFFFFFFFC, 3, 0, 10))
        return _lsa(1, id, id, len(links).to_bytes(4) + b"".join(links))

    def te_lsa(self, near, far, metric=None):
        id, bandwidth = inet_aton(id_of(near)), struct.pack("!f", _BYTES_PER_SECOND)
        link = (
            _tlv(1, b"\1"),
            _tlv(2, inet_aton(id_of(far))),
            _tlv(3, self.addresses[near, far].to_bytes(4)),
            _tlv(4, self.addresses[far, near].to_bytes(4)),
            _tlv(5, (metric or self.te_metrics[near, far]).to_bytes(4)),
            _tlv(6, bandwidth),
            _tlv(7, bandwidth),
            _tlv(8, bandwidth * 8),
            _tlv(9, (1).to_bytes(4)),
            _tlv(27, (20 * self.te_metrics[near, far]).to_bytes(4)),
        )
        return _opaque(1, far, id, _tlv(1, id), _tlv(2, *link))

    def _information(self, router):
        def block(kind, first, size):
            return _tlv(kind, size.to_bytes(3), b"\0", _tlv(1, first.to_bytes(3)))

        tlvs = _tlv(1, b"\x10\0\0\0"), _tlv(8, b"\0"), block(9, 16000, 8000), block(14, 15000, 1000)
        return _opaque(4, 0, inet_aton(id_of(router)), *tlvs, _tlv(12, b"\0\x08\0\0"))

    def _prefix(self, router):
        id, sid = inet_aton(id_of(router)), _tlv(2, bytes(4), router.to_bytes(4))
        return _opaque(7, 1, id, _tlv(1, bytes([1, 32, 0, 0x40]), id, sid))

    def _extended_link(self, near, far):
        label = 15000 + 2 * self.neighbours[near].index(far)
        backup, primary = (
            _tlv(2, bytes([flags, 0, 0, 0]), (label + offset).to_bytes(3))
            for offset, flags in enumerate((0xE0, 0x60))
        )
        ends = inet_aton(id_of(far)), self.addresses[near, far].to_bytes(4)
        link = _tlv(1, b"\1\0\0\0", *ends, backup, primary)
        return _opaque(8, far, inet_aton(id_of(near)), link)
