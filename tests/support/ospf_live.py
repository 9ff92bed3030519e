"""A real daemon on a lab host, with a scripted router and a PCC on real sockets."""

import ctypes
import json
import queue
import select
import signal
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection

import yaml
from prometheus_client.parser import text_string_to_metric_families

import pcep
from tests.support.frr import Bench, wait_until
from tests.support.ospf_router import ScriptedRouter

PATIENCE = 60
_CLONE_NEWNET, _SO_RCVBUFFORCE = 0x40000000, 33
_HTTP = "127.0.0.1", 8189


def source(interface="eth1", **keys):
    usual = {"network": "point-to-point", "hello": 1, "dead": 4, "retransmit": 1}
    return {"ospf": {"interface": interface, **usual, **keys}}


def _ospf_socket(host, interface):
    def make():
        with host.namespace.open() as file:
            assert ctypes.CDLL(None).setns(file.fileno(), _CLONE_NEWNET) == 0
        raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, 89)
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        raw.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 1 << 24)
        raw.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
        index = socket.if_nametoindex(interface)
        group = struct.pack("4s4xi", socket.inet_aton("224.0.0.5"), index)
        raw.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
        return raw

    with ThreadPoolExecutor(1) as thread:  # a socket stays in the namespace where it was made
        return thread.submit(make).result()


class _Background:
    """Calls `_step` in a thread until it is closed."""

    def _start(self):
        self._lock, self._closed, self._pool = threading.Lock(), False, ThreadPoolExecutor(1)
        self._job = self._pool.submit(self._run)

    def _run(self):
        while not self._closed:
            is_readable = select.select([self._socket], [], [], 0.05)[0]
            with self._lock:
                self._step(is_readable, time.monotonic())

    def close(self):
        self._closed = True
        self._pool.shutdown()
        self._socket.close()
        self._job.result()


class LiveRouter(_Background):
    """`with live as router:` gives the scripted router, and then sends what it has to."""

    def __init__(self, host, interface, router):
        self.router = router
        self.heard = []  # the time and the IP packet
        self.is_silent = False
        self._socket = _ospf_socket(host, interface)
        self._start()

    def __enter__(self):
        self._lock.acquire()
        return self.router

    def __exit__(self, *_):
        self._send()
        self._lock.release()

    def times_of(self, kind):
        return [at for at, packet in self.heard if packet[21] == kind]

    def wait_for_acknowledgements(self):
        wait_until(lambda: not self.router.unacknowledged, "acknowledgement")

    def _step(self, is_readable, now):
        if is_readable:
            packet = self._socket.recv(65535)
            self.heard.append((now, packet))
            self.router.receive(packet[20:], now)
        self.router.tick(now)
        self._send()

    def _send(self):
        output, self.router.output = self.router.output, []
        for destination, packet in () if self.is_silent else output:
            with suppress(OSError):  # the link is down
                self._socket.sendto(packet, (destination, 0))


class Pcc(_Background):
    def __init__(self, host):
        self.keepalives = []  # when each came
        self._replies = queue.Queue()
        self._framer = pcep.Framer()
        self._is_open = threading.Event()
        self._socket = host.tcp_socket()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.connect(("127.0.0.1", pcep.PORT))
        self._socket.sendall(pcep.encode(pcep.Open(pcep.OpenObject(keepalive=0, dead_timer=0))))
        self._asked = 0
        self._start()
        assert self._is_open.wait(PATIENCE)

    def ask(self, source, destination):
        self._asked += 1
        metric = pcep.Metric(pcep.MetricType.TE, 0, computed=True)
        ends = pcep.EndPoints(source, destination)
        request = pcep.Request(pcep.Rp(self._asked), ends, metrics=(metric,))
        self._socket.sendall(pcep.encode(pcep.PCReq((request,))))

    def reply(self):
        return self._replies.get(timeout=PATIENCE)

    def cost(self, source, destination):
        """The TE metric of the best path, if there is one."""
        self.ask(source, destination)
        return next((path.metrics[0].value for path in self.reply().paths), None)

    def _step(self, is_readable, now):
        if not is_readable:
            return
        data = self._socket.recv(65535)
        self._closed |= not data
        self._framer.feed(data)
        while frame := self._framer.next_frame():
            match pcep.decode(frame):
                case pcep.Open():
                    self._socket.sendall(pcep.encode(pcep.Keepalive()))
                    self._is_open.set()
                case pcep.Keepalive():
                    self.keepalives.append(now)
                case pcep.PCRep() as reply:
                    self._replies.put(reply.responses[0])


class Rig:
    """Two hosts. Cable n joins their interfaces ethN, with 192.0.N.1 and, for pced, 192.0.N.9."""

    def __init__(self, bench, cleanup):
        self.pce, self.far = bench.host("pce"), bench.host("far")
        self.config = self.pce.folder / "pce.yaml"
        self.process = None
        self._bench, self._cleanup = bench, cleanup

    def cable(self, n=1):
        near, far = f"192.0.{n}.9/24", f"192.0.{n}.1/24"
        self._bench.link((self.pce, f"eth{n}", near), (self.far, f"eth{n}", far))

    def router(self, lsas, n=1, **settings):
        router = ScriptedRouter(address=f"192.0.{n}.1", **settings).hold(*lsas)
        return self._closing(LiveRouter(self.far, f"eth{n}", router))

    def pcc(self):
        return self._closing(Pcc(self.pce))

    def write_config(self, *sources, **keys):
        http = {"listen": "{}:{}".format(*_HTTP)}
        config = {"domain": 64501, "ted": list(sources), "api": http, "metrics": dict(http)}
        self.config.write_text(yaml.safe_dump(config | keys))

    def start(self, *sources, **keys):
        self.write_config(*sources, **keys)
        self.process = self.pce.start_pced(self.config)
        wait_until(lambda: "serving" in self.log() or self.process.poll() is not None, "daemon")
        assert self.process.poll() is None

    def reload(self, *sources):
        before = self.log().count("reloaded")
        self.write_config(*sources)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.log().count("reloaded") > before, "reload")

    @contextmanager
    def paused(self):
        """So that what is sent meanwhile arrives together, however busy the machine is."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def log(self):
        return self.pce.log("pced").read_text()

    def get(self, path):
        connection = HTTPConnection(*_HTTP)
        with self.pce.tcp_socket() as connection.sock:
            connection.sock.connect(_HTTP)
            connection.request("GET", path)
            with connection.getresponse() as response:
                return response.status, response.read().decode()

    def api(self, route):
        return json.loads(self.get(f"/api/v1/{route}")[1])

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = (sample for family in families for sample in family.samples)
        return next(s.value for s in samples if (s.name, s.labels) == (f"pced_{name}", labels))

    def wait_for(self, state, routers=None):
        def is_so():
            ted = self.api("ted")
            return ted["state"] == state and routers in (None, len(ted["nodes"]))

        wait_until(is_so, f"{state} TED of {routers} routers")

    def _closing(self, thing):
        self._cleanup.callback(thing.close)
        return thing


@contextmanager
def running_rig():
    with Bench() as bench, ExitStack() as cleanup:
        yield Rig(bench, cleanup)
