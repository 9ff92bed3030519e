"""Hellos, the database exchange and the election, against a scripted router."""

import random

import pytest
from scapy.contrib.ospf import OSPF_DBDesc, OSPF_Hdr

from ospfte import AreaType, NeighbourState
from tests.support import ospf_router as ospf
from tests.support.lsas import p2p, router_lsa, te_lsa
from tests.support.networks import router as id_of
from tests.support.ospf_router import ScriptedRouter, key_of
from tests.support.ospf_wire import LISTENER, Wire

LSAS = [router_lsa(id_of(number)) for number in range(1, 200)]
LSAS.append(te_lsa(id_of(1), id_of(2), "172.16.0.1"))
EITHER_ROLE = pytest.mark.parametrize("id", ["10.0.0.1", "203.0.113.1"], ids=["master", "slave"])


def sequence_numbers(wire):
    return [OSPF_DBDesc(packet[24:]).ddseq for _, packet in wire.sent_of(ospf.DESCRIPTION)]


def lose(kind, *, to_listener):
    return lambda packet, inward: [] if (packet[1], inward) == (kind, to_listener) else [packet]


@EITHER_ROLE
def test_the_exchange_needs_no_timer(id):
    router = ScriptedRouter(id).hold(*LSAS)
    wire = Wire(router).run()
    assert (wire.full(), router.state, router.is_master) == ({id}, "full", id != "10.0.0.1")
    assert wire.lsas() == router.lsas
    assert sorted(router.requested) == sorted(router.lsas)
    assert [str(event.after) for event in wire.events][-4:] == [
        *("exstart", "exchange", "loading", "full")
    ]


@EITHER_ROLE
def test_it_offers_nothing_and_keeps_its_options(id):
    wire = Wire(ScriptedRouter(id).hold(*LSAS)).run(10)
    assert not wire.sent_of(ospf.UPDATE)
    hellos = [OSPF_Hdr(packet) for _, packet in wire.sent_of(ospf.HELLO)]
    assert {(hello.prio, int(hello.options)) for hello in hellos} == {(0, 0x02)}
    assert {packet[26] for _, packet in wire.sent_of(ospf.DESCRIPTION)} == {0x42}
    assert {destination for destination, _ in wire.sent} == {"224.0.0.5"}


@EITHER_ROLE
@pytest.mark.parametrize("seed", range(6))
def test_loss_and_duplicates_end_in_the_routers_database(id, seed):
    rng = random.Random(seed)
    router = ScriptedRouter(id, mtu=576, dead=10).hold(*LSAS[:100])
    wire = Wire(router, mtu=576, dead=10)
    wire.fate = lambda packet, _: [packet] * rng.choice([0, 1, 1, 1, 2])
    for _ in range(40):
        lsa = rng.choice(LSAS)
        if key_of(lsa) in router.lsas and rng.random() < 0.4:
            router.withdraw(lsa)
        else:
            router.originate(lsa)
        wire.run()
    wire.until(lambda: wire.full() and router.state == "full" and not router.unacknowledged)
    assert wire.lsas() == router.lsas
    assert max(len(packet) for _, packet in wire.sent) <= 576 - 20


def test_as_master_it_repeats_a_description():
    wire = Wire(ScriptedRouter().hold(*LSAS), retransmit=2)
    wire.fate = lose(ospf.DESCRIPTION, to_listener=True)
    numbers = sequence_numbers(wire.run(5))
    assert numbers == numbers[:1] * 3


def test_as_slave_it_repeats_only_when_asked_again():
    router = ScriptedRouter("203.0.113.1").hold(*LSAS)
    wire, seen = Wire(router), []
    wire.fate = lambda packet, inward: seen.append((inward, packet)) or [packet]
    before = sequence_numbers(wire.run(10))
    assert sequence_numbers(wire.run(10)) == before
    last = [packet for inward, packet in seen if inward and packet[1] == ospf.DESCRIPTION][-1]
    wire.interface.receive(router.address, last, wire.now)
    assert sequence_numbers(wire.run()) == [*before, before[-1]]
    assert wire.full()


def test_a_request_is_repeated_until_it_is_answered():
    router = ScriptedRouter().hold(LSAS[0])
    wire = Wire(router, retransmit=2)
    wire.fate = lose(ospf.UPDATE, to_listener=True)
    wire.run(5)
    assert router.requested == [key_of(LSAS[0])] * 3
    assert not wire.full()
    wire.fate = lambda packet, _: [packet]
    assert wire.up().lsas() == router.lsas


@EITHER_ROLE
@pytest.mark.parametrize("at", [2, 3, 7], ids=["options", "bits", "number"])
def test_a_description_out_of_turn_starts_the_exchange_anew(id, at):
    router = ScriptedRouter(id).hold(*LSAS)
    wire, described = Wire(router), []

    def spoil_the_second(packet, inward):
        if (
            inward
            and packet[1] == ospf.DESCRIPTION
            and len(packet) > 32
            and packet not in described
        ):
            described.append(packet)
            if len(described) == 2:
                body = bytearray(packet[24:])
                body[at] ^= 4
                return [router.packet(ospf.DESCRIPTION, bytes(body))]
        return [packet]

    wire.fate = spoil_the_second
    assert wire.up().lsas() == router.lsas
    assert any("began anew" in event.reason for event in wire.events)


@EITHER_ROLE
def test_a_description_cut_short_does_not_stall_the_exchange(id):
    router = ScriptedRouter(id).hold(*LSAS)
    wire = Wire(router)

    def cut_once(packet, inward):
        if inward and packet[1] == ospf.DESCRIPTION and packet[32:] and not wire.interface.dropped:
            return [router.packet(ospf.DESCRIPTION, packet[24:-4])]
        return [packet]

    wire.fate = cut_once
    assert wire.up().lsas() == router.lsas
    assert (wire.interface.dropped, router.exchanges) == (1, 1)


@EITHER_ROLE
def test_a_router_that_begins_anew_is_followed_at_once_and_asked_for_nothing(id):
    router = ScriptedRouter(id, retransmit=5).hold(*LSAS)
    wire = Wire(router, retransmit=5).up()
    router.requested.clear()
    router.start_exchange()
    wire.deliver()
    assert (router.state, wire.full(), router.requested) == ("full", {id}, [])
    assert wire.lsas() == router.lsas


def test_a_request_from_the_router_is_an_error():
    router = ScriptedRouter().hold(*LSAS)
    wire = Wire(router).up()
    router.send(ospf.REQUEST, bytes(3) + key_of(LSAS[0]))
    assert wire.run().full()
    assert (router.exchanges, router.updates) == (2, [])


def test_silence_ends_the_adjacency_after_the_dead_interval():
    wire = Wire(ScriptedRouter()).up()
    wire.routers.clear()
    assert wire.run(3.5).full()
    assert not wire.run(0.5).interface.neighbours
    assert wire.events[-1].reason == "no Hello for 4 s"


def test_a_flood_that_delays_the_hellos_keeps_the_adjacency():
    router = ScriptedRouter()
    wire = Wire(router).up()
    wire.fate = lose(ospf.HELLO, to_listener=True)
    for lsa in LSAS[:10]:
        router.flood(lsa)
        assert wire.run(1).full()


def test_closing_tells_the_router():
    router = ScriptedRouter()
    wire = Wire(router).up()
    wire.interface.close(wire.now)
    wire.deliver()
    assert (router.state, wire.interface.next_timer()) == ("init", None)


@pytest.mark.parametrize(("kind", "options"), [("stub", ospf.STUB), ("nssa", ospf.NSSA)])
def test_stub_areas(kind, options):
    router = ScriptedRouter(area="0.0.0.1", options=options).hold(*LSAS)
    wire = Wire(router, area="0.0.0.1", area_type=AreaType(kind)).up()
    assert (wire.lsas(), wire.troubles()) == (router.lsas, [])


def lan(count):
    roles = {"designated": "192.0.2.1", "backup": "192.0.2.2"}
    routers = [ScriptedRouter(id_of(n), f"192.0.2.{n}", **roles) for n in range(1, count + 1)]
    return Wire(*(router.hold(*LSAS[:5]) for router in routers), broadcast=True).run(2), routers


def test_on_a_lan_it_is_adjacent_to_the_designated_router_and_its_backup():
    wire, (first, _, third) = lan(3)
    assert wire.full() == {id_of(1), id_of(2)}
    assert wire.interface.neighbours[third.address].state is NeighbourState.TWO_WAY
    assert {to for to, _ in wire.sent_of(ospf.DESCRIPTION)} == {"192.0.2.1", "192.0.2.2"}
    hello = OSPF_Hdr(wire.sent_of(ospf.HELLO)[-1][1])
    assert (hello.router, hello.backup) == ("192.0.2.1", "192.0.2.2")
    wire.sent.clear()
    for _ in range(2):
        first.flood(LSAS[9])
        wire.deliver()
    assert [to for to, _ in wire.sent_of(ospf.ACKNOWLEDGEMENT)] == ["224.0.0.6", first.address]


def test_it_follows_a_change_of_designated_router_without_a_gap():
    wire, (first, second, third) = lan(3)
    wire.routers.remove(first)
    wire.until(lambda: id_of(1) not in wire.full())
    for router in second, third:
        router.designated, router.backup = second.address, third.address
    assert wire.run(2).full() == {id_of(2), id_of(3)}
    assert second.exchanges == 1
    second.flood(LSAS[9])
    assert wire.run().lsas() == second.lsas


def test_a_router_that_loses_its_role_loses_the_adjacency():
    wire, routers = lan(3)
    for router in routers:
        router.backup = "192.0.2.3"
    assert wire.run(2).full() == {id_of(1), id_of(3)}


def test_a_successor_that_comes_before_the_dead_interval_ends_hides_no_withdrawal():
    wire = Wire(ScriptedRouter().hold(*LSAS[:3])).up()
    successor = ScriptedRouter("10.0.0.2").hold(*LSAS[:2])
    wire.routers = [successor]
    assert wire.run(6).full() == {"10.0.0.2"}
    assert wire.lsas() == successor.lsas


@pytest.mark.parametrize("is_flooded", [False, True])
def test_it_stops_when_a_router_has_its_id(is_flooded):
    twin = router_lsa(LISTENER, p2p("10.0.0.1", "172.16.0.1"))
    router = ScriptedRouter()
    wire = Wire(router).up() if is_flooded else Wire(router)
    router.flood(twin)
    wire.run(10)
    assert wire.troubles() == [f"another router has the ID {LISTENER}; choose a free one"]
    assert (wire.interface.is_closed, router.state, router.updates) == (True, "down", [])
