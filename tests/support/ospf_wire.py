"""A listener's interface and scripted routers on one link, in virtual time."""

from ipaddress import IPv4Interface

from ospfte import Interface, Mirror, NeighbourState, Settings, Trouble
from tests.support.ospf_router import key_of

LISTENER = "192.0.2.9"
STEP = 0.25


class Wire:
    """`fate(packet, to_listener)` gives the copies of a packet that arrive."""

    def __init__(self, *routers, mirror=None, **settings):
        usual = {"router_id": LISTENER, "broadcast": False, "hello": 1, "dead": 4, "retransmit": 1}
        address = IPv4Interface(f"{LISTENER}/24")
        self.mirror = mirror or Mirror()
        self.now = 0.0
        self.interface = Interface(Settings(address=address, **usual | settings), self.mirror, 0)
        self.routers = list(routers)
        self.fate = lambda packet, to_listener: [packet]
        self.sent = []  # by the listener, with their destinations
        self.events = []

    def deliver(self):
        while True:
            output = self.interface.take_output()
            self.sent += output
            self.events += self.interface.take_events()
            if not output and not any(router.output for router in self.routers):
                return
            for destination, packet in output:
                for router in self.routers:
                    if destination.startswith("224.") or destination == router.address:
                        for copy in self.fate(packet, False):
                            router.receive(copy, self.now)
            for router in self.routers:
                packets, router.output = router.output, []
                for _, packet in packets:
                    for copy in self.fate(packet, True):
                        self.interface.receive(router.address, copy, self.now)

    def run(self, seconds=STEP):
        end = self.now + seconds
        while self.now < end:
            self.deliver()
            if (due := self.interface.next_timer()) is not None and due <= self.now:
                self.interface.handle_timer(self.now)
            for router in self.routers:
                router.tick(self.now)
            self.deliver()
            self.now += STEP
        return self

    def until(self, condition, patience=600):
        end = self.now + patience
        while not condition():
            assert self.now < end, self.events[-5:]
            self.run()
        return self

    def up(self):
        return self.until(lambda: self.interface.in_step)

    def full(self):
        neighbours = self.interface.neighbours.values()
        return {each.router_id for each in neighbours if each.state is NeighbourState.FULL}

    def lsas(self):
        return {key_of(lsa.data): lsa.data for _, lsa in self.mirror.lsdb.live()}

    def troubles(self):
        return [event.text for event in self.events if isinstance(event, Trouble)]

    def sent_of(self, kind):
        return [(destination, packet) for destination, packet in self.sent if packet[1] == kind]
