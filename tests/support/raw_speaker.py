"""A PCEP speaker that does only what a test tells it to."""

import asyncio
from contextlib import suppress

import pcep
from pced.speaker.extensions import Feature, Offer

PATIENCE = 20  # only a failing test waits this long
_PROBE = 2**32 - 1


def opening(*tlvs, keepalive=0, dead=0):
    return pcep.Open(pcep.OpenObject(keepalive, dead, 1, tlvs))


def offer(domain):
    return Offer(Feature.DETAILS | Feature.REACHABILITY, domain).to_tlv()


def request(source, destination, id=1, rp=None, **objects):
    return pcep.Request(pcep.Rp(id, **rp or {}), pcep.EndPoints(source, destination), **objects)


def addresses(response):
    (path,) = response.paths
    return [hop.address for hop in path.ero.subobjects]


def error_of(message):
    """The code of a PCErr, and the requests that it names."""
    (group,) = message.groups
    return group.errors[0].code, [rp.request_id for rp in group.rps]


class RawSpeaker:
    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.frames = []  # all that it has read
        self.their_open = None

    def send(self, *messages):
        self.writer.write(b"".join(m if isinstance(m, bytes) else pcep.encode(m) for m in messages))

    async def read(self):
        """The next message, or None at the end of the connection."""
        try:
            async with asyncio.timeout(PATIENCE):
                header = await self.reader.readexactly(4)
                frame = header + await self.reader.readexactly(int.from_bytes(header[2:]) - 4)
        except (asyncio.IncompleteReadError, ConnectionError):
            return None
        self.frames.append(frame)
        return pcep.decode(frame)

    async def expect(self, kind):
        """The next message must be of this kind. Keepalives and floods are passed over."""
        async with asyncio.timeout(PATIENCE):
            while not isinstance(message := await self.read(), kind):
                assert isinstance(message, pcep.Keepalive | pcep.OpaqueMessage), message
        return message

    async def rest(self):
        """What comes before the connection ends, but for keepalives and floods."""
        messages = []
        async with asyncio.timeout(PATIENCE):
            while message := await self.read():
                messages.append(message)
        self.close()
        return [m for m in messages if not isinstance(m, pcep.Keepalive | pcep.OpaqueMessage)]

    async def open(self, *tlvs, **timers):
        self.send(opening(*tlvs, **timers))
        self.their_open = (await self.expect(pcep.Open)).open
        self.send(pcep.Keepalive())
        await self.expect(pcep.Keepalive)
        return self

    async def response(self):
        (response,) = (await self.expect(pcep.PCRep)).responses
        return response

    async def ask(self, request):
        self.send(pcep.PCReq((request,)))
        response = await self.response()
        assert response.rp.request_id == request.rp.request_id
        return response

    async def refused(self, request):
        self.send(pcep.PCReq((request,)))
        code, ids = error_of(await self.expect(pcep.PCErr))
        assert ids == [request.rp.request_id]
        return code

    async def asked(self):
        (request,) = (await self.expect(pcep.PCReq)).requests
        return request

    async def drain(self):
        """Shows that the session works, and returns what came before that was shown."""
        self.send(pcep.PCReq((request("2001:db8::1", "2001:db8::2", _PROBE),)))
        messages = []
        while True:
            message = await self.read()
            assert message, f"the session ended after {messages}"
            if isinstance(message, pcep.PCRep) and message.responses[0].rp.request_id == _PROBE:
                return [m for m in messages if not isinstance(m, pcep.Keepalive)]
            messages.append(message)

    def close(self):
        with suppress(OSError):
            self.writer.close()
