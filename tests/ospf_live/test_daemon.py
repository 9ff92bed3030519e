"""The daemon beside a scripted router, on a veth."""

import subprocess

from pced.ted.sources import read_topology
from tests.support import ospf_router as ospf
from tests.support.command import PCED
from tests.support.frr import require_tools, wait_until
from tests.support.lsas import p2p, router_lsa, write_pcap
from tests.support.networks import router as id_of
from tests.support.ospf_grid import Grid
from tests.support.ospf_live import source
from tests.support.ospf_router import Secret

GRID = Grid(4)
ENDS = id_of(1), id_of(2)
COST = GRID.te_metrics[1, 2]


def test_a_refresh_keeps_the_snapshot_and_a_burst_gives_one(rig):
    rig.cable()
    live = rig.router(GRID.lsas())
    rig.start(source())
    rig.wait_for("live", 4)
    pcc = rig.pcc()
    with live as router:
        router.originate(*GRID.lsas())
    live.wait_for_acknowledgements()
    with rig.paused(), live as router:
        for ends in GRID.te_metrics:
            router.originate(GRID.te_lsa(*ends, metric=1))
    wait_until(lambda: pcc.cost(id_of(4), id_of(1)) == 2, "new path")
    assert rig.metric("ted_snapshots_total") == 2
    assert (rig.metric("ted_nodes"), rig.metric("ted_links")) == (4, 8)
    assert rig.metric("ospf_lsas") == len(GRID.lsas())
    assert rig.metric("ospf_adjacencies", interface="eth1") == 1


def test_from_starting_to_live_stale_expired_and_back(rig):
    rig.cable()
    rig.start(source(hold="50ms", dead=3))
    pcc = rig.pcc()
    assert (rig.get("/readyz")[0], rig.get("/healthz")[0]) == (503, 200)
    assert pcc.cost(*ENDS) is None

    rig.reload(source(hold="1min", dead=3))
    pcc.ask(*ENDS)
    live = rig.router(GRID.lsas(), dead=3)
    assert pcc.reply().paths[0].metrics[0].value == COST
    assert rig.get("/readyz")[0] == 200

    rig.reload(source(hold="1min", dead=3, stale="3s"))
    assert "adjacency down" not in rig.log()
    live.is_silent = True
    rig.wait_for("stale", 4)
    assert (rig.get("/readyz")[0], rig.metric("ted_stale"), pcc.cost(*ENDS)) == (200, 1, COST)
    rig.wait_for("expired", 0)
    assert rig.get("/readyz")[0] == 503

    pcc.ask(*ENDS)
    with live as router:
        router.originate(GRID.te_lsa(1, 2, metric=3))
    live.is_silent = False
    assert pcc.reply().paths[0].metrics[0].value == 3
    assert (rig.get("/readyz")[0], rig.metric("ted_stale")) == (200, 0)


def test_a_router_that_restarts_at_once_does_not_shrink_the_ted(rig):
    rig.cable()
    live = rig.router(GRID.lsas())
    rig.start(source())
    rig.wait_for("live", 4)
    with live as router:
        router.lsas.clear()
        router.hold(router_lsa(id_of(1))).start_exchange()
    wait_until(lambda: rig.metric("ospf_lsas") == 1, "new exchange")
    rig.wait_for("stale", 4)
    with live as router:
        router.originate(*GRID.lsas())
    rig.wait_for("live", 4)
    assert rig.metric("ted_snapshots_total") == 1


def test_an_interface_that_comes_late_and_flaps(rig):
    rig.start(source())
    wait_until(
        lambda: rig.api("ospf")["interfaces"][0]["problems"] == ["it does not exist"], "word"
    )
    rig.cable()
    live = rig.router(GRID.lsas())
    rig.wait_for("live", 4)
    rig.pce.ip(["link set eth1 down"])
    rig.wait_for("stale", 4)
    with live as router:
        router.withdraw(GRID.router_lsa(4))
        router.unacknowledged.clear()
    rig.pce.ip(["link set eth1 up"])
    rig.wait_for("live", 3)
    assert rig.log().count("waiting for eth1: it does not exist") == 1
    assert "adjacency down with 10.0.0.1 on eth1: it is down" in rig.log()


def test_two_areas(rig):
    border = router_lsa(id_of(1), p2p(id_of(9), "172.17.0.1"))
    beyond = router_lsa(id_of(9), p2p(id_of(1), "172.17.0.2"))
    rig.cable(1), rig.cable(2)
    rig.router(GRID.lsas())
    sources = source(hold="1min"), source("eth2", area=1, area_type="stub", stale="2s")
    rig.start(*sources)
    wait_until(lambda: "adjacency up" in rig.log(), "first area")
    assert rig.get("/readyz")[0] == 503
    rig.router([border, beyond], 2, router_id=id_of(9), area="0.0.0.1", options=ospf.STUB)
    rig.wait_for("live", 5)
    assert rig.pcc().cost(id_of(9), id_of(2)) == 10 + COST
    rig.pce.ip(["link set eth2 down"])
    rig.wait_for("stale", 5)
    rig.wait_for("live", 4)


def test_each_mismatch_is_logged_once_and_shown(rig):
    cases = {
        "its MTU is 9000, and this interface's 1500": {"mtu": 9000},
        "its dead interval is 7 s, and this interface's 4 s": {"dead": 7},
        "its area is 0.0.0.5, and this interface's 0.0.0.0": {"area": "0.0.0.5"},
        "its key 1 has another secret": {"secret": Secret("md5", b"hunter3")},
    }
    for n, settings in enumerate(cases.values(), 1):
        rig.cable(n)
        rig.router(GRID.lsas(), n, **settings)
    keyed = source("eth4", authentication={"type": "md5", "key": "hunter2"})
    rig.start(source("eth1"), source("eth2"), source("eth3"), keyed, log={"level": "debug"})
    wait_until(
        lambda: all(each["dropped_packets"] >= 3 for each in rig.api("ospf")["interfaces"]), "drops"
    )
    shown = rig.pce.run(PCED, "show", "ospf")
    assert [(rig.log().count(words), shown.count(words)) for words in cases] == [(1, 1)] * 4
    assert "TED: starting" in shown
    assert "hunter" not in rig.log() + rig.get("/api/v1/ospf")[1] + rig.get("/metrics")[1]


def test_a_reload_revives_a_listener_whose_id_was_taken(rig):
    rig.cable()
    twin = router_lsa("192.0.1.9")
    live = rig.router([*GRID.lsas(), twin])
    rig.start(source())
    wait_until(lambda: "another router has the ID 192.0.1.9" in rig.log(), "complaint")
    with live as router:
        router.withdraw(twin)
    rig.reload(source())
    rig.wait_for("live", 4)


def test_without_cap_net_raw(rig):
    require_tools("setpriv")
    rig.write_config(source())
    command = rig.pce.inside("setpriv", "--bounding-set", "-net_raw", PCED, "run", rig.config)
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert "needs a raw socket, and so CAP_NET_RAW" in done.stderr
    assert "Traceback" not in done.stderr


def test_large_lsas_and_packets_and_what_it_sends_and_shows(rig, tmp_path):
    require_tools("tshark")
    rig.cable()
    live = rig.router([router_lsa(id_of(1))], secret=Secret("hmac-sha-256", b"k"))
    rig.start(source(authentication={"type": "hmac-sha-256", "key": "k"}))
    rig.wait_for("live", 1)
    spokes = range(2, 152)
    hub = router_lsa(id_of(1), *(p2p(id_of(n), id_of(n, group=1)) for n in spokes))
    with live as router:
        router.originate(hub)
        lsas = [router_lsa(id_of(n), p2p(id_of(1), id_of(n, group=2))) for n in spokes]
        router.flood(*lsas, at_once=True)
        router.unacknowledged.clear()  # so that nothing comes again in smaller packets
        router.send_update([router_lsa(id_of(1))])  # an older one, which gets an answer
    rig.wait_for("live", 151)
    assert rig.metric("ted_links") == 300

    rows = [line.split() for line in rig.pce.run(PCED, "show", "ospf").splitlines()]
    assert " ".join(rows[1]) == "eth1 192.0.1.9/24 0.0.0.0 point-to-point 10.0.0.1 192.0.1.1 full"
    (tmp_path / "ted").write_text(rig.pce.run(PCED, "show", "ted", "--format", "yaml"))
    assert len(read_topology(tmp_path / "ted").links) == 300

    packets = [packet for _, packet in live.heard]
    assert {(packet[1], packet[8]) for packet in packets} == {(0xC0, 1)}  # precedence and TTL
    fields = "-e", "ospf.msg", "-e", "_ws.malformed", "-e", "_ws.expert.message"
    command = "tshark", "-n", "-r", write_pcap(tmp_path / "sent.pcap", packets), "-Tfields", *fields
    read = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert set(map(str.strip, read.splitlines())) == {"1", "2", "3", "4", "5"}
