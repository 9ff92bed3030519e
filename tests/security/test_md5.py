"""TCP-MD5 (RFC 2385), among daemons and with FRR's pathd."""

import asyncio
import json
from ipaddress import IPv4Address

import pytest
import yaml

from pced.config import Config
from pced.paths.path import Path
from pced.paths.request import PathRequest
from pced.speaker import pcc
from pced.speaker.sockets import Protection
from tests.support.command import PCED
from tests.support.daemons import A1, A2, B1, until
from tests.support.domains import AS1, AS2
from tests.support.frr import Bench, capture, start_router, wait_until

ROUTER, KEY = "127.0.2.77", "correct-horse"


def dropped():
    """The kernel's count of segments without the right signature."""
    with open("/proc/net/netstat") as file:
        counts = dict(zip(file.readline().split(), file.readline().split(), strict=True))
    return sum(int(count) for name, count in counts.items() if name.startswith("TCPMD5"))


async def ask(daemons, key, destination=A2):
    address, protection = daemons.addresses[AS1], Protection(md5=key)
    async with pcc.connect(*address, source=ROUTER, protection=protection) as session:
        return (await session.request(PathRequest(source=A1, destination=destination))).outcome


async def is_ignored(daemons, key):
    before, asking = dropped(), asyncio.create_task(ask(daemons, key))
    await until(lambda: asking.done() or dropped() > before)
    return asking.cancel()


async def test_peers_and_a_router_each_have_a_key(daemons, tmp_path):
    (tmp_path / "key").write_bytes(b"\xef\xbb\xbfbetween peers\r\n")
    pccs = [{"address": ROUTER, "md5": KEY}]
    await daemons.start(AS1, peers=[daemons.peer_entry(AS2, md5="between peers")], pccs=pccs)
    await daemons.start(AS2, peers=[daemons.peer_entry(AS1, md5_file=tmp_path / "key")])
    assert isinstance(await ask(daemons, KEY, B1), Path)
    assert [session["md5"] for session in daemons[AS2].sessions()] == [True]
    for key in None, "between peers":
        assert await is_ignored(daemons, key)


async def test_a_reload_sets_changes_and_removes_a_key(daemons):
    await daemons.launch(AS1)
    for before, key in (None, KEY), (KEY, "another"), ("another", None):
        pccs = [{"address": ROUTER, "md5": key}] if key else []
        config = Config.model_validate(daemons.settings(AS1, pccs=pccs))
        daemons[AS1].speaker.reconfigure(config, daemons.teds[AS1])
        assert await is_ignored(daemons, before)
        assert isinstance(await ask(daemons, key), Path)


PATHD = """
ip router-id 192.0.2.1
ipv6 router-id 2001:db8::1
segment-routing
 traffic-eng
  policy color 1 endpoint 198.51.100.2
   candidate-path preference 100 name dynamic dynamic
  exit
  pcep
   pce pced
    address ip 192.0.2.2
    source-address ip 192.0.2.1
    tcp-md5-auth {}
   exit
   pcc
    peer pced
"""
NETWORK = """
nodes: [{id: 192.0.2.1, sid: 1}, {id: 198.51.100.2, sid: 2}]
links: [{from: 192.0.2.1, to: 198.51.100.2}]
"""


@pytest.mark.parametrize("key", [KEY, "wrong-horse"])
def test_frr_gets_a_path_only_with_the_key(tmp_path, key):
    config = {"domain": 1, "ted": {"file": "net.yaml"}, "api": {}}
    config |= {"pcep": {"listen": "192.0.2.2", "allow": "192.0.2.1"}}
    config |= {"pccs": [{"address": "192.0.2.1", "md5": KEY}]}
    (tmp_path / "pced.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "net.yaml").write_text(NETWORK)
    with Bench() as bench:
        router, pce = bench.host("r1"), bench.host("pce")
        bench.link((router, "eth1", "192.0.2.1/30"), (pce, "eth1", "192.0.2.2/30"))
        pcap = capture(pce, "eth1", tmp_path / "pcep.pcap", "tcp")
        pce.start_pced(tmp_path / "pced.yaml")
        wait_until(lambda: "serving" in pce.log("pced").read_text(), "daemon")
        start_router(router, PATHD.format(key), ["pathd"])
        if key == KEY:
            wait_until(lambda: "created by PCE" in router.vtysh("show sr-te policy detail"), "path")
        else:
            counter = "nstat", "-as", "TcpExtTCPMD5Failure"
            wait_until(lambda: "TCPMD5Failure" in pce.run(*counter), "dropped segment")
        sessions = json.loads(pce.run(PCED, "show", "sessions", "--json"))
        packets = pce.run("tcpdump", "-n", "-r", pcap, "-M", KEY).splitlines()
    assert [session["md5"] for session in sessions] == [True] * (key == KEY)
    assert {"md5 valid" in line for line in packets} == {key == KEY}


async def test_keys_that_the_kernel_refuses_change_nothing(daemons):
    await daemons.launch(AS1, pccs=[{"address": ROUTER, "md5": KEY}])
    with open("/proc/sys/net/core/optmem_max") as file:  # noqa: ASYNC230
        count = int(file.read()) // 80
    more = [{"address": str(IPv4Address("127.9.0.1") + n), "md5": KEY} for n in range(count)]
    pccs = [{"address": ROUTER, "md5": "another"}, *more]
    config = Config.model_validate(daemons.settings(AS1, pccs=pccs))
    with pytest.raises(OSError, match="optmem_max"):
        daemons[AS1].speaker.reconfigure(config, daemons.teds[AS1])
    assert isinstance(await ask(daemons, KEY), Path)
