"""What a listener does with the LSAs that it is sent."""

import random

import pytest

from ospfte import Algorithm, Key, layers
from ospfte.codes import INITIAL_SEQUENCE, MAX_SEQUENCE
from tests.support import ospf_router as ospf
from tests.support.lsas import p2p, router_lsa, te_lsa
from tests.support.networks import router as id_of
from tests.support.ospf_router import ScriptedRouter, Secret, aged, key_of, renumbered
from tests.support.ospf_wire import Wire

ONE, TWO, THREE = (router_lsa(id_of(number)) for number in (1, 2, 3))


@pytest.fixture
def router():
    return ScriptedRouter().hold(ONE, TWO)


@pytest.fixture
def wire(router):
    return Wire(router).up()


def test_a_refresh_is_acknowledged_and_changes_nothing(wire, router):
    generation = wire.mirror.lsdb.generation
    router.originate(ONE, TWO)
    wire.deliver()
    assert (router.unacknowledged, wire.lsas()) == ({}, router.lsas)
    assert wire.mirror.lsdb.generation == generation


@pytest.mark.parametrize("ls_type", [3, 4, 5, 7, 9, 77])
def test_other_types_are_acknowledged_and_not_kept(wire, router, ls_type):
    router.flood(bytes(layers.UnknownLsa(ls_type=ls_type, body=bytes(8))))
    wire.deliver()
    assert (router.unacknowledged, wire.mirror.lsdb.count()) == ({}, 2)


def test_a_withdrawal_is_acknowledged_known_or_not(wire, router):
    router.flood(aged(TWO), aged(THREE))
    wire.deliver()
    assert (router.unacknowledged, list(wire.lsas().values())) == ({}, [ONE])


def test_a_late_copy_does_not_undo_a_withdrawal(wire, router):
    router.withdraw(TWO)
    router.send_update([TWO])
    assert list(wire.run().lsas().values()) == [ONE]
    assert router.updates == []


def test_lsas_age_out_unless_told_not_to(wire, router):
    router.flood(aged(THREE, 3590), aged(renumbered(TWO, 1), 0x8000 | 3590))
    wire.deliver()
    wire.mirror.expire(wire.now + 9)
    assert len(wire.lsas()) == 3
    wire.mirror.expire(wire.now + 10)
    assert set(wire.lsas()) == {key_of(ONE), key_of(TWO)}


def test_sequence_numbers_are_signed_and_an_older_instance_gets_the_newer(wire, router):
    for sequence in -1, 0, 1, MAX_SEQUENCE:
        router.flood(renumbered(TWO, sequence))
        assert wire.run().lsas() == router.lsas
    router.send_update([renumbered(TWO, -5)])
    assert wire.run().lsas() == router.lsas
    assert [body[6:] for body in router.updates] == [renumbered(TWO, MAX_SEQUENCE)[2:]]


def test_the_numbers_wrap_without_a_gap(wire, router):
    last = renumbered(TWO, MAX_SEQUENCE)
    for lsa in last, aged(last), renumbered(TWO, INITIAL_SEQUENCE):
        router.flood(lsa)
        wire.deliver()
        assert (router.unacknowledged, wire.lsas()) == ({}, router.lsas)


def test_a_wrong_lsa_checksum_costs_only_that_lsa(wire, router):
    damaged = THREE[:-1] + b"\1"
    router.flood(damaged, router_lsa(id_of(4)))
    wire.deliver()
    assert list(router.unacknowledged.values()) == [damaged]
    assert (len(wire.lsas()), wire.mirror.skipped) == (3, {"damaged": 1})


def test_an_lsa_that_stays_damaged_does_not_hold_up_the_exchange(router):
    wire = Wire(router.hold(THREE[:-1] + b"\1")).up()
    assert list(wire.lsas().values()) == [ONE, TWO]


def test_a_wrong_packet_checksum_is_dropped(wire, router):
    packet = router.packet(ospf.UPDATE, (1).to_bytes(4) + THREE)
    wire.interface.receive(router.address, packet[:24] + b"\1" + packet[25:], wire.now)
    assert (wire.interface.dropped, len(wire.lsas())) == (1, 2)


def test_an_unreadable_lsa_is_acknowledged_and_counted_once(wire, router):
    unreadable = te_lsa(id_of(1), id_of(2), "172.16.0.1", layers.UnknownTlv(type=5, value=b"\1"))
    for _ in range(2):
        router.originate(unreadable, THREE)
        wire.deliver()
    assert (router.unacknowledged, wire.mirror.skipped) == ({}, {"unreadable": 1})
    assert key_of(THREE) in wire.lsas()


def test_150_links_and_150_lsas_in_one_packet(wire, router):
    hub = router_lsa(id_of(500), *(p2p(id_of(n), id_of(n, group=1)) for n in range(150)))
    router.flood(hub, *(router_lsa(id_of(n)) for n in range(3, 152)), at_once=True)
    assert len(router.output) == 1
    wire.deliver()
    assert (router.unacknowledged, wire.lsas()) == ({}, router.lsas)
    ((_, lsa),) = wire.mirror.lsdb.live(id_of(500))
    assert len(lsa.body.links) == 150
    assert max(len(packet) for _, packet in wire.sent) <= 1480


def outage(wire):
    routers, wire.routers = wire.routers, []
    wire.until(lambda: not wire.interface.neighbours)
    wire.routers = routers
    routers[0].forget_listener()


def test_what_was_withdrawn_during_an_outage_goes_after_it(wire, router):
    outage(wire)
    router.flood(aged(TWO), THREE)
    assert list(wire.lsas().values()) == [ONE, TWO]
    assert wire.up().lsas() == router.lsas


def test_a_router_that_numbers_anew_is_believed(wire, router):
    router.flood(router_lsa(id_of(1), p2p(id_of(2), "172.16.0.1"), sequence=99))
    outage(wire.run())
    router.hold(ONE)
    assert wire.up().lsas() == router.lsas
    assert router.updates == []


def test_an_interface_keeps_what_another_has_lost(wire, router):
    other = Wire(ScriptedRouter(id_of(2)).hold(ONE, TWO), mirror=wire.mirror).up()
    assert other.routers[0].requested == []
    outage(wire)
    router.lsas.clear()
    assert len(wire.up().lsas()) == 2


def test_areas_stay_apart_and_nothing_is_flooded_between_them(wire, router):
    far = ScriptedRouter(area="0.0.0.1").hold(renumbered(ONE, 7), THREE)
    other = Wire(far, mirror=wire.mirror, area="0.0.0.1").up()
    assert sorted((key.area, key.ls_id) for key, _ in wire.mirror.lsdb.live()) == [
        *(("0.0.0.0", id_of(1)), ("0.0.0.0", id_of(2))),
        *(("0.0.0.1", id_of(1)), ("0.0.0.1", id_of(3))),
    ]
    assert not wire.run().sent_of(ospf.UPDATE) + other.sent_of(ospf.UPDATE)


@pytest.mark.parametrize("seed", range(4))
def test_random_bytes_never_raise_and_the_adjacency_recovers(seed):
    rng, is_signed = random.Random(seed), seed % 2
    router = ScriptedRouter(secret=Secret("md5", b"k") if is_signed else None)
    router.hold(ONE, te_lsa(id_of(1), id_of(2), "172.16.0.1", layers.DelayTlv(delay=5)))
    wire, seen = Wire(router, keys=(Key(Algorithm.MD5, b"k"),) * is_signed), []
    wire.fate = lambda packet, inward: seen.extend([packet] * inward) or [packet]
    samples = list(wire.up() and seen)

    def mutated(data):
        data = bytearray(data[: rng.choice([None, None, rng.randrange(len(data))])])
        for _ in range(rng.randrange(4) if data else 0):
            data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
        return bytes(data)

    for _ in range(150):
        sample, lsa = rng.choice(samples), rng.choice(list(router.lsas.values()))
        lsa = lsa[:20] + mutated(lsa[20:]).ljust(len(lsa) - 20, b"\0")
        for packet in (
            rng.randbytes(rng.randrange(80)),
            mutated(sample),
            router.packet(rng.randrange(7), rng.randbytes(rng.randrange(80))),
            router.packet(sample[1], mutated(sample[24 : int.from_bytes(sample[2:4])])),
            router.packet(ospf.UPDATE, (1).to_bytes(4) + renumbered(lsa, rng.randrange(2**20))),
        ):
            wire.interface.receive(router.address, packet, wire.now)
        wire.run()
    outage(wire)
    assert wire.up().lsas() == router.lsas
