"""An OSPF router that does as it is told, without I/O. It shares no code with `ospfte`.

Packets are scapy's own layers. Lists of LSAs stay bytes, since scapy reads no more than 100.
"""

import hashlib
from dataclasses import dataclass, field
from ipaddress import IPv4Address

from scapy.contrib.ospf import OSPF_DBDesc, OSPF_Hdr, OSPF_Hello, ospf_lsa_checksum
from scapy.utils import checksum

HELLO, DESCRIPTION, REQUEST, UPDATE, ACKNOWLEDGEMENT = range(1, 6)
MASTER, MORE, INITIAL = 1, 2, 4
NORMAL, STUB, NSSA, OPAQUE = 0x02, 0x00, 0x08, 0x40
MAX_AGE = 3600
ALL_ROUTERS = "224.0.0.5"
NOBODY = "0.0.0.0"


def key_of(record):
    """The type, ID and router of an LSA, an LSA header or a request."""
    return record[3:12]


def sequence_of(lsa):
    return int.from_bytes(lsa[12:16], signed=True)


def renumbered(lsa, sequence):
    lsa = lsa[:12] + sequence.to_bytes(4, signed=True) + bytes(2) + lsa[18:]
    return lsa[:16] + ospf_lsa_checksum(lsa) + lsa[18:]


def aged(lsa, age=MAX_AGE):
    return age.to_bytes(2) + lsa[2:]


def records(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@dataclass
class Secret:
    algorithm: str
    key: bytes
    id: int = 1
    plain_hmac: bool = False  # or else RFC 5709, which hashes a key longer than the digest

    def digest(self, packet):
        if self.algorithm == "md5":
            return hashlib.md5(packet + self.key[:16].ljust(16, b"\0")).digest()
        hashed = getattr(hashlib, self.algorithm.removeprefix("hmac-").replace("-", ""))
        size, block = hashed().digest_size, hashed().block_size
        is_long = len(self.key) > (block if self.plain_hmac else size)
        key = (hashed(self.key).digest() if is_long else self.key).ljust(block, b"\0")
        text = packet + bytes.fromhex("878fe1f3") * (size // 4)
        inner = hashed(bytes(byte ^ 0x36 for byte in key) + text).digest()
        return hashed(bytes(byte ^ 0x5C for byte in key) + inner).digest()


@dataclass(eq=False)
class ScriptedRouter:
    """It has one neighbour: the listener. `output` holds each packet with its destination."""

    router_id: str = "10.0.0.1"
    address: str = "192.0.2.1"
    mask: str = "255.255.255.0"
    area: str = "0.0.0.0"
    options: int = NORMAL
    opaque: bool = True
    hello: int = 1
    dead: int = 4
    retransmit: float = 1
    mtu: int = 1500
    priority: int = 1
    designated: str = NOBODY
    backup: str = NOBODY
    secret: Secret | None = None
    lsas: dict = field(default_factory=dict)
    unacknowledged: dict = field(default_factory=dict)
    output: list = field(default_factory=list)
    requested: list = field(default_factory=list)  # keys
    updates: list = field(default_factory=list)  # the bodies of those that it was sent
    state: str = "down"  # then init, exstart, exchange and full
    exchanges: int = 0
    is_master: bool = True
    now: float = 0

    def __post_init__(self):
        self._listener = self._last_received = self._last_sent = None
        self._hello_at = self._resend_at = self._heard_at = 0
        self._sequence = 2**32 - 3  # so that it wraps
        self._signed = 1000
        self._to_describe = []

    def hold(self, *lsas):
        self.lsas |= {key_of(lsa): lsa for lsa in lsas}
        return self

    def flood(self, *lsas, at_once=False):
        """Withdrawals leave the database. `at_once` is one packet, whatever the MTU."""
        for lsa in lsas:
            self.lsas[key_of(lsa)] = lsa
            if int.from_bytes(lsa[:2]) == MAX_AGE:
                del self.lsas[key_of(lsa)]
        if self.state in ("exchange", "full"):
            self.unacknowledged |= {key_of(lsa): lsa for lsa in lsas}
            self._resend_at = self.now + self.retransmit
            self.send_update(lsas, at_once)

    def successors(self, *lsas):
        """These LSAs, each numbered to follow the instance held."""
        held = [self.lsas.get(key_of(lsa)) for lsa in lsas]
        pairs = zip(lsas, held, strict=True)
        return [renumbered(lsa, sequence_of(old) + 1) if old else lsa for lsa, old in pairs]

    def originate(self, *lsas):
        self.flood(*self.successors(*lsas))

    def withdraw(self, *lsas):
        self.flood(*(aged(self.lsas[key_of(lsa)]) for lsa in lsas))

    def forget_listener(self):
        self.state, self._listener, self._hello_at = "down", None, 0
        self.unacknowledged.clear()

    def start_exchange(self):
        self.state, self.is_master, self._last_received = "exstart", True, None
        self.unacknowledged.clear()
        self.exchanges += 1
        self._sequence += 1
        self._describe(INITIAL | MORE | MASTER)

    def tick(self, now):
        self.now = now
        if self._listener and now > self._heard_at + self.dead:
            self.forget_listener()
        if now >= self._hello_at:
            self.say_hello()
        if now >= self._resend_at:
            self._resend_at = now + self.retransmit
            if self.is_master and self.state in ("exstart", "exchange"):
                self.send(DESCRIPTION, self._last_sent)
            self.send_update(list(self.unacknowledged.values()))

    def say_hello(self):
        self._hello_at = self.now + self.hello
        hello = OSPF_Hello(
            mask=self.mask,
            hellointerval=self.hello,
            deadinterval=self.dead,
            options=self.options,
            prio=self.priority,
            router=self.designated,
            backup=self.backup,
            neighbors=[self._listener] if self._listener else [],
        )
        self.send(HELLO, bytes(hello))

    def send_update(self, lsas, at_once=False):
        batches, size = [], 0
        for lsa in lsas:
            if not batches or (size + len(lsa) > self.mtu - 112 and not at_once):
                batches.append([])
                size = 0
            batches[-1].append(lsa)
            size += len(lsa)
        for batch in batches:
            self.send(UPDATE, len(batch).to_bytes(4) + b"".join(batch))

    def send(self, kind, body):
        self.output.append((ALL_ROUTERS, self.packet(kind, body)))

    def packet(self, kind, body):
        header = OSPF_Hdr(type=kind, src=self.router_id, area=self.area, len=24 + len(body))
        secret = self.secret
        if secret is None or secret.algorithm == "simple":
            if secret:
                header.authtype, header.authdata = 1, self._password()
            return header.post_build(header.self_build(), body)  # quicker than `/`, which copies
        self._signed += 1
        header.authtype, header.keyid, header.seq, header.chksum = 2, secret.id, self._signed, 0
        header.authdatalen = len(secret.digest(b""))
        packet = bytes(header / body)
        return packet + secret.digest(packet)

    def receive(self, data, now):
        self.now = now
        header = OSPF_Hdr(data[:24])
        body = data[24 : header.len]
        if header.area != self.area or not self._is_authentic(header, data):
            return
        if header.type == HELLO:
            self._on_hello(header.src, OSPF_Hdr(data[: header.len])[OSPF_Hello])
        elif header.type == DESCRIPTION and self._listener:
            assert len(body) == 8, "a listener describes no LSA"
            self._on_description(OSPF_DBDesc(body))
        elif self.state not in ("exchange", "full"):
            return
        elif header.type == REQUEST:
            keys = list(map(key_of, records(body, 12)))
            self.requested += keys
            if all(key in self.lsas for key in keys):
                self.send_update([self.lsas[key] for key in keys])
            else:
                self.start_exchange()
        elif header.type == UPDATE:
            self.updates.append(body)
        elif header.type == ACKNOWLEDGEMENT:
            for record in records(body, 20):
                if self.unacknowledged.get(key_of(record), b"")[:20] == record:
                    del self.unacknowledged[key_of(record)]

    def _password(self):
        return int.from_bytes(self.secret.key[:8].ljust(8, b"\0"))

    def _is_authentic(self, header, data):
        secret = self.secret
        if secret and secret.algorithm != "simple":
            is_ours = header.authtype == 2 and header.keyid == secret.id
            return is_ours and data[header.len :] == secret.digest(data[: header.len])
        if (header.authtype, header.authdata) != ((1, self._password()) if secret else (0, 0)):
            return False
        return checksum(data[:16] + data[24:]) == 0

    def _on_hello(self, listener, hello):
        theirs = hello.hellointerval, hello.deadinterval, int(hello.options)
        if theirs != (self.hello, self.dead, self.options):
            return
        self._heard_at = self.now
        if listener != self._listener:
            self._listener, self.state = listener, "init"
            self.say_hello()
        if self.router_id not in hello.neighbors:
            self.state = "init"
        elif self.state == "init" and self._wants_adjacency():
            self.start_exchange()

    def _wants_adjacency(self):
        return self.designated == NOBODY or self.address in (self.designated, self.backup)

    def _on_description(self, description):
        bits, sequence = int(description.dbdescr), description.ddseq
        if self.state == "init" and self._wants_adjacency():
            self.start_exchange()
        if self.state == "init" or description.mtu > self.mtu:
            return
        if self.state == "exstart":
            outranked = IPv4Address(self._listener) > IPv4Address(self.router_id)
            if outranked and bits == INITIAL | MORE | MASTER:
                self.is_master = False
            elif outranked or bits & (INITIAL | MASTER) or sequence != self._sequence % 2**32:
                return
            self.state = "exchange"
            self._to_describe = [
                lsa[:20] for lsa in self.lsas.values() if lsa[3] < 9 or description.options & OPAQUE
            ]
        elif (bits, sequence) == self._last_received:
            if not self.is_master:
                self.send(DESCRIPTION, self._last_sent)
            return
        elif self.state == "full" or not self._is_next(bits, sequence):
            self.start_exchange()
            return
        self._last_received = bits, sequence
        self._sequence = sequence + self.is_master
        if self.is_master and not (self._last_sent[3] | bits) & MORE:
            self.state = "full"
            return
        room = (self.mtu - 116) // 20
        headers, self._to_describe = self._to_describe[:room], self._to_describe[room:]
        self._describe(MASTER * self.is_master | MORE * bool(self._to_describe), headers)
        if not self.is_master and not self._to_describe and not bits & MORE:
            self.state = "full"

    def _is_next(self, bits, sequence):
        is_slave = not self.is_master
        expected = MASTER * is_slave, (self._sequence + is_slave) % 2**32
        return (bits & (INITIAL | MASTER), sequence) == expected

    def _describe(self, bits, headers=()):
        options = self.options | OPAQUE * self.opaque
        fixed = OSPF_DBDesc(
            mtu=self.mtu, options=options, dbdescr=bits, ddseq=self._sequence % 2**32
        )
        self._last_sent = bytes(fixed) + b"".join(headers)
        self._resend_at = self.now + self.retransmit
        self.send(DESCRIPTION, self._last_sent)
