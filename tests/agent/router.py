"""A Linux router in a guest with the real `pced agent`, and a PCE that does what a test says."""

import signal
from itertools import count

import pcep
from pced.lab import namespaces
from pced.lab.guest import GUEST
from pced.lab.guest_wire import INSIDE, OUTSIDE
from pced.speaker.extensions import TlvType, values
from pced.speaker.instructions import LABEL_CAPABILITY, SETUP, lsp_of, read_ccis, write_ccis
from tests.support.linux_routes import linux_routes
from tests.support.raw_speaker import opening

PATIENCE = 60
_NUMBERS = count(1)
_OFFERS = (
    pcep.StatefulCapability(update=True, instantiation=True),
    pcep.PathSetupTypeCapability((pcep.SetupType.PCECC,), (LABEL_CAPABILITY,)),
)


class Pce:
    """One session, from its Open to the end of the agent's synchronisation."""

    def __init__(self, line):
        line.settimeout(PATIENCE)
        self._line, self._input, self._ids = line, line.makefile("rb"), count(1)
        line.sendall(pcep.encode(opening(*_OFFERS)) + pcep.encode(pcep.Keepalive()))
        self.reported = set()
        while not (report := self._read().reports[0]).ends_synchronization:
            self.reported.add(read_ccis(report.ccis))

    def refusal(self, instruction, remove=False):
        """The agent's words, or None if it has obeyed."""
        srp = pcep.Srp(next(self._ids), remove=remove, tlvs=SETUP)
        asked = pcep.Initiation(srp, lsp_of(instruction), ccis=write_ccis(instruction, 1))
        self._line.sendall(pcep.encode(pcep.PCInitiate((asked,))))
        if isinstance(answer := self._read(), pcep.PCErr):
            (words,) = values(answer.errors[0].tlvs, TlvType.PROBLEM)
            return words.decode().partition(": error ")[0]
        return None

    def install(self, *instructions):
        assert [self.refusal(each) for each in instructions] == [None] * len(instructions)

    def remove(self, *instructions):
        assert [self.refusal(each, True) for each in instructions] == [None] * len(instructions)

    def close(self):
        self._input.close()
        self._line.close()

    def _read(self):
        while True:
            header = self._input.read(4)
            assert header, "the agent has ended the session"
            message = pcep.decode(header + self._input.read(int.from_bytes(header[2:]) - 4))
            if not isinstance(message, pcep.Open | pcep.Keepalive):
                return message


def route_to_routers(guest):
    """The guest's own namespace joins them to the PCE, at the far end of its cable."""
    guest.sh("echo 1 > /proc/sys/net/ipv4/ip_forward")
    guest.site.host(GUEST).ip([f"route add 198.18.0.0/16 via {INSIDE}"])


class Router:
    """It has core0 on 10.0.0.1/24, core1 on 10.0.1.1/30, and edge on 10.0.2.1/24."""

    def __init__(self, guest, cleanup):
        number, self._cleanup = next(_NUMBERS), cleanup
        self.host = guest.site.host(f"r{number}")
        self.host.create()
        cleanup.callback(self.host.stop, "agent", signal.SIGKILL)
        guest.sh(
            f"ip link add r{number} up type veth peer name manage netns {self.host.namespace}\n"
            f"ip address add 198.18.{number}.1/30 dev r{number}"
        )
        self.ip(
            f"address add 198.18.{number}.2/30 dev manage",
            "link set manage up",
            f"route add {OUTSIDE} via 198.18.{number}.1",
        )
        for name, address in ("core0", "0.1/24"), ("core1", "1.1/30"), ("edge", "2.1/24"):
            self.add_interface(name, f"10.0.{address}")
        self._listener = cleanup.enter_context(namespaces.tcp_socket(guest.site.guest.folder))
        self._listener.bind((OUTSIDE, 0))
        self._listener.listen()
        self._listener.settimeout(PATIENCE)
        self.command = "agent", "--pce", "{}:{}".format(*self._listener.getsockname())

    def ip(self, *commands):
        self.host.ip(commands)

    def add_interface(self, name, address):
        self.ip(
            f"link add {name} up type veth peer name far-{name}",
            f"link set far-{name} up",
            f"address add {address} dev {name}",
        )

    def start(self, *options):
        self.host.spawn_pced("agent", *self.command, "--interface", "core*", *options)
        return self.accept()

    def accept(self):
        pce = Pce(self._listener.accept()[0])
        self._cleanup.callback(pce.close)
        return pce

    def stop(self, number=signal.SIGKILL):
        self.host.stop("agent", number)

    def log(self):
        return self.host.log("agent").read_text()

    def sysctl(self, key):
        return int(self.host.run("cat", f"/proc/sys/net/{key}"))

    def routes(self, protocol=210):
        """By label or prefix: the outgoing label, the neighbour and the interface."""
        return {
            route.match: (route.out, route.neighbour, route.interface)
            for route in linux_routes(self.host)
            if route.protocol == str(protocol)
        }
