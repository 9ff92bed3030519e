"""Replies too large for one message, carried in several with the RP's F bit (RFC 8306)."""

from collections.abc import Sequence
from dataclasses import replace

from pcep.codec import encoded_size
from pcep.codes import MAX_MESSAGE_SIZE
from pcep.errors import MessageTooLargeError
from pcep.items import Path, Response
from pcep.messages import PCRep


def fragment_response(response: Response, max_size: int = MAX_MESSAGE_SIZE) -> list[PCRep]:
    """One PCRep if that fits. Otherwise each repeats the response with a share of the paths."""
    room = max_size - 4 - encoded_size(replace(response, paths=()))
    if room < 0:
        raise MessageTooLargeError(f"the response exceeds {max_size} bytes without its paths")
    shares: list[list[Path]] = [[]]
    left = room
    for path in response.paths:
        size = encoded_size(path)
        if size > room:
            raise MessageTooLargeError(f"one path takes {size} bytes and only {room} are free")
        if size > left:
            shares.append([])
            left = room
        shares[-1].append(path)
        left -= size
    messages = []
    for share in shares:
        rp = replace(response.rp, fragmented=share is not shares[-1])
        messages.append(PCRep((replace(response, rp=rp, paths=tuple(share)),)))
    return messages


def join_fragments(fragments: Sequence[Response]) -> Response:
    """The whole response, from all of one Request-ID up to the first without `rp.fragmented`."""
    paths = tuple(path for fragment in fragments for path in fragment.paths)
    no_path = next((fragment.no_path for fragment in fragments if fragment.no_path), None)
    return replace(fragments[0], rp=fragments[-1].rp, paths=paths, no_path=no_path)
