"""Cutting a byte stream into messages."""

from pcep._wire import HEADER, malformed
from pcep.codes import VERSION, ErrorCode


def read_header(data: bytes | bytearray) -> tuple[int, int]:
    """The type and length from the first four bytes."""
    first, message_type, length = HEADER.unpack_from(data)
    if first >> 5 != VERSION:
        raise malformed(f"version {first >> 5} in the header", ErrorCode.VERSION_NOT_SUPPORTED)
    if length < 4:
        raise malformed(f"a message length of {length}")
    return message_type, length


class Framer:
    """Takes bytes as TCP delivers them and gives back whole messages, not yet decoded."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    @property
    def pending(self) -> int:
        """How many bytes have been fed and not yet returned."""
        return len(self._buffer)

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next_frame(self) -> bytes | None:
        """None until a message is whole. After a MalformedMessageError the stream is lost."""
        buffer = self._buffer
        if len(buffer) < 4:
            return None
        _, length = read_header(buffer)
        if len(buffer) < length:
            return None
        frame = bytes(buffer[:length])
        del buffer[:length]
        return frame
