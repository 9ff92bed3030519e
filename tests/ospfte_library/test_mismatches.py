"""Authentication, and what a listener says when the router's settings differ."""

from dataclasses import replace

import pytest

from ospfte import Algorithm, Key
from tests.support import ospf_router as ospf
from tests.support.lsas import router_lsa
from tests.support.ospf_router import ScriptedRouter, Secret
from tests.support.ospf_wire import LISTENER, Wire

LSA = router_lsa("10.0.0.1")
MD5 = {"keys": (Key(Algorithm.MD5, b"hunter2"),)}
SIMPLE = {"keys": (Key(Algorithm.SIMPLE, b"hunter2"),)}
LAN = {"broadcast": True}


@pytest.mark.parametrize("algorithm", Algorithm)
@pytest.mark.parametrize(
    ("length", "plain"), [(5, False), (60, False), (60, True), (100, True), (200, False)]
)
def test_each_authentication(algorithm, length, plain):
    key = bytes(range(33, 33 + length))
    router = ScriptedRouter(secret=Secret(str(algorithm), key, 7, plain)).hold(LSA)
    wire = Wire(router, keys=(Key(algorithm, key, 7),)).run(3)
    assert (router.state, wire.lsas(), wire.troubles()) == ("full", router.lsas, [])


def test_any_key_is_accepted_and_the_first_signs():
    keys = Key(Algorithm.HMAC_SHA_256, b"new", 2), Key(Algorithm.MD5, b"old", 1)
    wire = Wire(ScriptedRouter(secret=Secret("md5", b"old")), keys=keys).run()
    assert (list(wire.interface.neighbours), wire.troubles()) == (["10.0.0.1"], [])
    assert {packet[18] for _, packet in wire.sent} == {2}


def rekey(wire, *keys):
    wire.interface.reconfigure(replace(wire.interface.settings, keys=keys))


@pytest.mark.parametrize(
    "new",
    [None, ("simple", b"new", 1), ("md5", b"new", 2), ("hmac-sha-256", b"n" * 40, 2)],
    ids=lambda new: new[0] if new else "none",
)
def test_a_change_of_key_keeps_the_adjacency_and_ends_the_complaint(new):
    router = ScriptedRouter(secret=Secret("hmac-sha-1", b"o" * 40, 1, True)).hold(LSA)
    wire = Wire(router, keys=(Key(Algorithm.HMAC_SHA_1, b"o" * 40),)).run(3)
    router.secret = new and Secret(*new, True)
    assert len(wire.run(1.5).troubles()) == 1
    wire.events.clear()
    rekey(wire, *([Key(Algorithm(new[0]), *new[1:])] if new else []))
    wire.run(10)
    assert (wire.full(), router.state) == ({"10.0.0.1"}, "full")
    assert (wire.events, list(wire.interface.troubles)) == ([], [])


def test_the_routers_form_of_a_long_key_is_learned_from_any_key():
    old, new = (Key(Algorithm.HMAC_SHA_256, bytes([id]) * 40, id) for id in (1, 2))
    router = ScriptedRouter(secret=Secret("hmac-sha-256", old.secret, 1, True))
    _, packet = Wire(router, keys=(new, old)).run(2).sent[-1]
    assert packet[-32:] == Secret("hmac-sha-256", new.secret, 2, True).digest(packet[:-32])


def test_what_a_hello_states_cannot_change_under_an_adjacency():
    interface = Wire().interface
    with pytest.raises(ValueError, match="a new interface"):
        interface.reconfigure(replace(interface.settings, dead=9))


def test_a_replayed_or_altered_packet_is_dropped():
    router = ScriptedRouter(secret=Secret("md5", b"hunter2"))
    router.say_hello()
    _, lists_nobody = router.output[0]
    wire = Wire(router, **MD5).up()
    update = router.packet(ospf.UPDATE, (1).to_bytes(4) + LSA)
    for packet in lists_nobody, update[:29] + b"\1" + update[30:], update[:-16]:
        wire.interface.receive(router.address, packet, wire.now)
    assert (wire.full(), wire.lsas(), wire.interface.dropped) == ({"10.0.0.1"}, {}, 3)


def test_its_own_numbers_never_fall():
    wire = Wire(ScriptedRouter(secret=Secret("md5", b"hunter2")), epoch=1e9, **MD5).run(5)
    numbers = [int.from_bytes(packet[20:24]) for _, packet in wire.sent]
    assert numbers == sorted(numbers)
    assert numbers[0] == 10**9 < numbers[-1]


@pytest.mark.parametrize(
    ("theirs", "ours", "words"),
    [
        ({"hello": 2}, {}, "its hello interval is 2 s, and this interface's 1 s"),
        ({"dead": 5}, {}, "its dead interval is 5 s, and this interface's 4 s"),
        ({"area": "0.0.0.1"}, {}, "its area is 0.0.0.1, and this interface's 0.0.0.0"),
        ({"options": ospf.STUB}, {}, "its area type is stub, and this interface's normal"),
        ({"options": ospf.NSSA}, {}, "its area type is nssa"),
        ({"mtu": 9000}, {}, "its MTU is 9000, and this interface's 1500"),
        ({"mask": "255.255.0.0"}, LAN, "its mask is 255.255.0.0"),
        ({"address": "198.51.100.1"}, LAN, "outside this interface's subnet"),
        ({"priority": 0}, LAN, "names no designated router"),
        ({"router_id": LISTENER}, {}, "the same router ID"),
        ({}, MD5, "it uses no authentication, and this interface MD5 or HMAC-SHA"),
        ({"secret": Secret("simple", b"hunter3")}, {}, "it uses a simple password"),
        ({"secret": Secret("simple", b"hunter3")}, SIMPLE, "its password is another"),
        ({"secret": Secret("md5", b"hunter3")}, MD5, "its key 1 has another secret"),
        ({"secret": Secret("md5", b"hunter2", 2)}, MD5, "key ID 2, and this interface 1"),
        ({"secret": Secret("hmac-sha-1", b"hunter2")}, MD5, "another algorithm than md5"),
    ],
)
def test_a_mismatch_is_told_once(theirs, ours, words):
    wire = Wire(ScriptedRouter(**theirs).hold(LSA), **ours).run(15)
    (text,) = wire.troubles()
    assert words in text
    assert "hunter" not in text
    assert (wire.full(), list(wire.interface.troubles)) == (set(), [text])


@pytest.mark.parametrize(
    ("theirs", "ours", "words"),
    [
        ({"mtu": 1400}, {}, ["its MTU is 1400, and this interface's 1500; using the smaller"]),
        ({"mtu": 9000}, {"ignore_mtu": True}, []),
        ({"opaque": False}, {}, ["floods no opaque LSAs"]),
        ({"designated": "192.0.2.1"}, {}, ["its network type is broadcast"]),
    ],
)
def test_some_differences_allow_an_adjacency(theirs, ours, words):
    wire = Wire(ScriptedRouter(**theirs).hold(LSA), **ours).run()
    assert wire.full()
    assert all(part in text for part, text in zip(words, wire.run(9).troubles(), strict=True))


def test_a_mismatch_that_returns_is_told_again():
    router = ScriptedRouter(hello=2)
    wire = Wire(router).run(5)
    router.hello = 1
    assert list(wire.up().interface.troubles) == []
    router.hello = 2
    assert len(wire.run(9).troubles()) == 2


def test_a_late_election_ends_the_complaint():
    router = ScriptedRouter(priority=0)
    wire = Wire(router, **LAN).run(10)
    router.priority, router.designated = 1, router.address
    assert (len(wire.troubles()), list(wire.up().interface.troubles)) == (1, [])
