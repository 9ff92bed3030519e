"""A raw socket for OSPF on one Linux interface."""

import errno
import fcntl
import socket
import struct
from contextlib import ExitStack, suppress
from ipaddress import IPv4Interface
from typing import NamedTuple

from ospfte.codes import ALL_SPF_ROUTERS, IP_PROTOCOL

_SIOCGIFFLAGS, _SIOCGIFADDR, _SIOCGIFNETMASK, _SIOCGIFMTU = 0x8913, 0x8915, 0x891B, 0x8921
_IFF_RUNNING = 0x40
_IP_MTU_DISCOVER, _IP_MULTICAST_ALL, _SO_RCVBUFFORCE = 10, 49, 33
_NETWORK_CONTROL = 0xC0
_BUFFER = 8 * 1024 * 1024  # a router can flood far faster than LSAs are decoded
_LARGEST_PACKET = 65535


class NoPrivilege(Exception):
    """Raw sockets are not allowed."""


class Unusable(Exception):
    """The interface cannot carry OSPF just now."""


class Attachment(NamedTuple):
    number: int
    address: IPv4Interface
    mtu: int


def check_privilege() -> None:
    try:
        socket.socket(socket.AF_INET, socket.SOCK_RAW, IP_PROTOCOL).close()
    except PermissionError:
        raise NoPrivilege(
            "an ospf source needs a raw socket, and so CAP_NET_RAW; run as root, or grant it, "
            "as with AmbientCapabilities=CAP_NET_RAW in systemd or --cap-add NET_RAW in Docker"
        ) from None


def attachment_of(interface: str) -> Attachment:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:

        def ask(request: int) -> bytes:
            return fcntl.ioctl(probe, request, struct.pack("40s", interface.encode()))[16:]

        try:
            if not struct.unpack_from("H", ask(_SIOCGIFFLAGS))[0] & _IFF_RUNNING:
                raise Unusable("it is down")
            address, mask = (socket.inet_ntoa(ask(r)[4:8]) for r in (_SIOCGIFADDR, _SIOCGIFNETMASK))
            (mtu,) = struct.unpack_from("i", ask(_SIOCGIFMTU))
            index = socket.if_nametoindex(interface)
        except OSError as error:
            bare = error.errno == errno.EADDRNOTAVAIL
            raise Unusable("it has no IPv4 address" if bare else "it does not exist") from None
    return Attachment(index, IPv4Interface((address, mask)), min(mtu, _LARGEST_PACKET))


def open_socket(interface: str, attachment: Attachment) -> socket.socket:
    def on_interface(group: str) -> bytes:
        packed = socket.inet_aton(group), attachment.address.packed
        return struct.pack("4s4si", *packed, attachment.number)

    with ExitStack() as cleanup:
        raw = cleanup.enter_context(socket.socket(socket.AF_INET, socket.SOCK_RAW, IP_PROTOCOL))
        raw.setblocking(False)
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        with suppress(PermissionError):  # beyond net.core.rmem_max it takes CAP_NET_ADMIN
            raw.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER)
        for option, value in {
            socket.IP_TOS: _NETWORK_CONTROL,
            socket.IP_TTL: 1,
            socket.IP_MULTICAST_TTL: 1,
            socket.IP_MULTICAST_LOOP: 0,
            _IP_MULTICAST_ALL: 0,
            _IP_MTU_DISCOVER: 0,  # an LSA may be larger than the MTU
        }.items():
            raw.setsockopt(socket.IPPROTO_IP, option, value)
        raw.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, on_interface("0.0.0.0"))
        raw.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, on_interface(ALL_SPF_ROUTERS))
        cleanup.pop_all()
    return raw


def read_packet(raw: socket.socket) -> tuple[str, bytes]:
    """The source and the IP payload. Raises BlockingIOError when there is none."""
    data, (source, _) = raw.recvfrom(_LARGEST_PACKET)
    return source, data[4 * (data[0] & 0x0F) :]
