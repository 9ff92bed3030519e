"""From a TCP socket to a `Connection`: with TCP-MD5 (RFC 2385), and with StartTLS (RFC 8253)."""

import asyncio
import os
import socket
import ssl
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

import pcep
from pced.speaker.connection import LINGER, READ_SIZE, Connection
from pced.speaker.tls import Expected, Tls

START_TLS_WAIT = 60.0
_LAST_READS = 8
_TCP_MD5SIG = 14
_MD5SIG = struct.Struct("H2x4s120x2xH4x80s")
_START_TLS = pcep.encode(pcep.OpaqueMessage(pcep.MessageType.STARTTLS))
_HEADER = len(_START_TLS)

C = TypeVar("C", bound=Connection)


class Insecure(OSError):
    """The other end has not proved who it is."""


@dataclass(frozen=True, slots=True)
class Protection:
    """Of the sessions with one address."""

    md5: str | None = field(default=None, repr=False)
    tls: Tls | None = None
    expected: Expected = Expected()  # noqa: RUF009 (immutable)


PLAIN = Protection()


def set_md5(sock: socket.socket, address: str, key: str | None) -> None:
    """None removes the key. Raises OSError."""
    secret = (key or "").encode()
    value = _MD5SIG.pack(socket.AF_INET, socket.inet_aton(address), len(secret), secret)
    sock.setsockopt(socket.IPPROTO_TCP, _TCP_MD5SIG, value)


def why(error: OSError, protection: Protection = PLAIN) -> str:
    """Why there is no connection, in words."""
    if isinstance(error, Insecure):
        return str(error)
    if error.errno:
        return os.strerror(error.errno)
    return "no answer" + "; do both ends have the same MD5 key?" * (protection.md5 is not None)


async def dial(
    make: Callable[[], C], address: tuple[str, int], source: str | None, protection: Protection
) -> C:
    """Raises OSError."""
    sock = socket.socket(proto=socket.IPPROTO_TCP)
    try:
        sock.setblocking(False)
        if protection.md5 is not None:
            set_md5(sock, address[0], protection.md5)
        if source:
            sock.bind((source, 0))
        await asyncio.get_running_loop().sock_connect(sock, address)
    except BaseException:
        sock.close()
        raise
    return await take_up(make, sock, protection, accepted=False)


async def take_up(
    make: Callable[[], C], sock: socket.socket, protection: Protection, *, accepted: bool
) -> C:
    """Takes a connected socket over. Raises OSError."""
    loop, tls = asyncio.get_running_loop(), protection.tls

    def expecting() -> C:
        connection = make()
        connection.expected, connection.md5 = protection.expected, protection.md5
        return connection

    try:
        if tls is not None:
            await _start_tls(sock)
    except BaseException:
        sock.close()
        raise
    try:
        if accepted:
            _, connection = await loop.connect_accepted_socket(
                expecting, sock, ssl=tls.server if tls else None
            )
        else:
            _, connection = await loop.create_connection(
                expecting,
                sock=sock,
                ssl=tls.client if tls else None,
                server_hostname="" if tls else None,
            )
    except ssl.SSLCertVerificationError as error:
        raise Insecure(f"its certificate is not trusted: {error.verify_message}") from None
    except (ssl.SSLError, ConnectionError) as error:
        reason = getattr(error, "reason", None) or "it may not trust our certificate"
        raise Insecure(f"TLS failed: {reason.lower().replace('_', ' ')}") from None
    if connection.imposture is not None:
        raise Insecure(connection.imposture)
    return connection


async def _start_tls(sock: socket.socket) -> None:
    """Reads no further than the StartTLS, since the handshake may come right behind it."""
    loop, header = asyncio.get_running_loop(), b""
    await loop.sock_sendall(sock, _START_TLS)
    try:
        async with asyncio.timeout(START_TLS_WAIT):
            while len(header) < _HEADER:
                if not (more := await loop.sock_recv(sock, _HEADER - len(header))):
                    raise Insecure("it closed the connection before TLS began")
                header += more
    except TimeoutError:
        await _refuse(sock, pcep.ErrorCode.STARTTLS_WAIT_EXPIRED, "it sent no StartTLS")
    if header[1] == pcep.MessageType.PCERR:
        raise Insecure("it refused TLS")
    if header[1] == pcep.MessageType.OPEN:
        await _refuse(sock, pcep.ErrorCode.INVALID_OPEN, "it speaks PCEP without TLS")
    if (header[0] >> 5, header[1:]) != (1, _START_TLS[1:]):
        await _refuse(sock, pcep.ErrorCode.MESSAGE_BEFORE_STARTTLS, "it sent no StartTLS")


async def _refuse(sock: socket.socket, code: int, reason: str) -> NoReturn:
    loop = asyncio.get_running_loop()
    try:
        async with asyncio.timeout(LINGER):  # closing on unread input would reset the error away
            await loop.sock_sendall(sock, pcep.encode(pcep.PCErr.single(code)))
            sock.shutdown(socket.SHUT_WR)
            for _ in range(_LAST_READS):
                if not await loop.sock_recv(sock, READ_SIZE):
                    break
    except OSError:
        pass
    raise Insecure(reason)
