import subprocess
import sys
from ipaddress import IPv4Network

import pytest

from ospfte.codes import MAX_AGE
from pced.files.errors import InputError
from pced.ted.capture import read_capture
from pced.ted.model import Domain, Link, Node
from tests.support.lsas import ospf_packet, p2p, router_lsa, update, write_ospf
from tests.support.outside_data import DATA, needs_data

A, B = "192.0.2.1", "192.0.2.2"
A_TO_B, B_TO_A = router_lsa(A, p2p(B, "10.0.0.1")), router_lsa(B, p2p(A, "10.0.0.2"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ospf.pcap"


@needs_data
def test_frr_capture_matches_the_configurations():
    r1, r2, r3, far = (f"198.51.100.{number}" for number in (1, 2, 3, 9))
    unset = 176258176 * 8  # what FRR advertises for a bandwidth that is not configured

    def node(id, sid, *subnets):
        prefixes = tuple(sorted(map(IPv4Network, (id, *subnets))))
        return Node(id, prefixes=prefixes, sid=sid, srgb=(range(16000, 24000),), msd=8)

    def link(*ends, te_metric, adj_sid):
        return Link(
            *ends,
            area="0.0.0.0",
            igp_metric=10,
            te_metric=te_metric,
            delay=1500,
            jitter=30,
            loss=0,  # FRR 8.4 cuts the configured 0.5 to a whole percent
            bandwidth=10e9,
            reservable=10e9,
            unreserved=(unset,) * 8,
            admin_groups=5,
            adj_sid=adj_sid,
        )

    topology = read_capture(DATA / "frr-8.4.4" / "ospf-te.pcap")
    assert topology.nodes == (
        node(r1, 1, "192.0.2.0/30"),
        node(r2, 2, "192.0.2.0/30", "192.0.2.4/30"),
        node(r3, 3, "192.0.2.4/30", "203.0.113.0/30"),
        Node(far, domains=(Domain(64502),)),
    )
    assert topology.links == (
        link(r1, r2, "192.0.2.1", "192.0.2.2", te_metric=11, adj_sid=15001),
        link(r2, r1, "192.0.2.2", "192.0.2.1", te_metric=12, adj_sid=15001),
        link(r2, r3, "192.0.2.5", "192.0.2.6", te_metric=12, adj_sid=15003),
        link(r3, r2, "192.0.2.6", "192.0.2.5", te_metric=13, adj_sid=15001),
        Link(
            r3,
            far,
            "203.0.113.1",
            te_metric=7,
            bandwidth=10e9,
            reservable=unset,
            unreserved=(unset,) * 8,
        ),
    )
    assert topology.warnings == ()
    assert any(note.startswith("5 link(s) with FRR's default") for note in topology.notes)


@needs_data
@pytest.mark.parametrize(
    ("name", "hostname", "sid"), [("ospf-sr", "node5", None), ("ospf-sr2", "node1", 0)]
)
def test_samples_with_a_bad_packet_checksum_warn_and_are_read(name, hostname, sid):
    topology = read_capture(DATA / "ospf" / "tcpdump" / f"{name}.pcapng")
    assert [(node.name, node.sid) for node in topology.nodes] == [(hostname, sid)]
    assert "bad checksum" in topology.warnings[0]


@needs_data
def test_te_lsas_alone_give_no_links_and_say_why():
    topology = read_capture(DATA / "ospf" / "tcpdump" / "ospf-gmpls.pcap")
    assert topology.links == ()
    assert "no Router-LSA of 10.255.245.35, 10.255.245.37" in topology.warnings[0]


@needs_data
@pytest.mark.parametrize(
    "name",
    ["frr-8.4.4/pcep", "ospf/tcpdump/ospf_graceful_restart_rfc3623", "ospf/tcpdump/ospf-sr-ri-sid"],
)
def test_samples_without_a_usable_lsa(name):
    with pytest.raises(InputError, match="no usable OSPF LSA"):
        read_capture(DATA / f"{name}.pcap")


def test_hellos_alone_are_an_error_that_says_how_to_capture(path):
    with pytest.raises(InputError, match="tcpdump -i INTERFACE"):
        read_capture(write_ospf(path, ospf_packet(bytes(20), packet_type=1)))


def test_damage_costs_only_what_it_touches_and_repeats_are_counted(path):
    damaged = router_lsa("192.0.2.3", checksum=1)
    packets = b"junk", update(damaged, A_TO_B), *[update(B_TO_A, chksum=1)] * 3
    topology = read_capture(write_ospf(path, *packets))
    assert len(topology.links) == 2
    junk, lsa, packet = topology.warnings
    assert "too few" in junk
    assert "192.0.2.3 has a wrong checksum" in lsa
    assert packet.endswith("(3 times)")


def test_links_take_the_area_of_their_packets(path):
    signed = update(A_TO_B, B_TO_A, area="0.0.0.7", authtype=2, authdatalen=16) + bytes(16)
    topology = read_capture(write_ospf(path, signed))
    assert ([link.area for link in topology.links], topology.warnings) == (["0.0.0.7"] * 2, ())


def test_a_router_that_comes_back_may_number_its_lsas_anew(path):
    gone = update(A_TO_B, router_lsa(B, sequence=9, age=MAX_AGE))
    assert len(read_capture(write_ospf(path, gone, update(B_TO_A), seconds_apart=60)).links) == 2


def test_lsas_that_were_described_and_never_sent_are_missed(path):
    description = ospf_packet(bytes(8) + A_TO_B[:20] + B_TO_A[:20], packet_type=2)
    topology = read_capture(write_ospf(path, description, update(A_TO_B)))
    assert "1 LSA(s) that the capture lacks" in topology.warnings[0]


def test_scapy_stays_quiet_and_mostly_unloaded(path):
    write_ospf(path, update(A_TO_B))
    script = (
        "import sys; from pced.ted.capture import read_capture; read_capture(sys.argv[1]);"
        "print({'scapy.all', 'scapy.layers.inet'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, path], capture_output=True, text=True, timeout=60
    )
    assert (done.stdout, done.stderr) == ("set()\n", "")
