"""`pced agent` on a kernel with MPLS, where other programs have routes too."""

import signal
from contextlib import ExitStack
from ipaddress import IPv4Network
from pathlib import Path

import pytest

from pced.lsp.instructions import IMPLICIT_NULL, Instruction
from tests.agent.router import Router, route_to_routers
from tests.support.frr import Bench, wait_until
from tests.support.guest import running_guest

PREFIX = IPv4Network("10.9.0.0/16")
POP = Instruction(100_000)
SWAP = Instruction(100_001, 200_001, "10.0.0.2")
PUSH = Instruction(PREFIX, 200_002, "10.0.0.2")
ALL = POP, SWAP, PUSH
ROUTES = {
    "100000": (None, None, "lo"),
    "100001": ("200001", "10.0.0.2", "core0"),
    "10.9.0.0/16": ("200002", "10.0.0.2", "core0"),
}
OTHER = 222  # another program's protocol


@pytest.fixture(scope="module")
def guest():
    with running_guest() as guest:
        route_to_routers(guest)
        yield guest


@pytest.fixture
def router(guest):
    with ExitStack() as cleanup:
        yield (router := Router(guest, cleanup))
        print(router.log())
        assert "Traceback" not in router.log()


def add_label(router, label, protocol, verb="add"):
    router.host.run("ip", "-M", "route", verb, str(label), "dev", "lo", "proto", str(protocol))


def wait_for_routes(router, routes):
    def has_them():
        assert router.routes() == routes
        return True

    wait_until(has_them, "such routes", timeout=20)  # less than the agent's periodic check


def test_it_sets_the_sysctls(router):
    router.host.sysctl({"net.ipv4.conf.lo.rp_filter": 1, "net.ipv4.conf.all.rp_filter": 1})
    router.start()
    assert router.sysctl("mpls/platform_labels") == 200_000
    inputs = {x: router.sysctl(f"mpls/conf/{x}/input") for x in ("lo", "core0", "core1", "edge")}
    assert inputs == {"lo": 1, "core0": 1, "core1": 1, "edge": 0}
    assert [router.sysctl(f"ipv4/conf/{x}/rp_filter") for x in ("lo", "all")] == [0, 1]
    assert "set net.ipv4.conf.all.rp_filter=0" in router.log()


def test_it_pushes_swaps_pops_replaces_and_removes(router):
    pce = router.start()
    pce.install(*ALL)
    assert router.routes() == ROUTES
    moved = [Instruction(each.match, 300_000, "10.0.1.2") for each in ALL]
    pce.install(*moved)
    assert router.routes() == dict.fromkeys(ROUTES, ("300000", "10.0.1.2", "core1"))
    pce.remove(*moved)
    assert router.routes() == {}


def test_an_unlabelled_hop(router):
    bare = {Instruction(each.match, IMPLICIT_NULL, "10.0.0.2") for each in (SWAP, PUSH)}
    router.start().install(SWAP, PUSH, *bare)
    assert router.routes() == dict.fromkeys(["100001", str(PREFIX)], (None, "10.0.0.2", "core0"))
    router.stop()
    assert router.start().reported == bare


def test_its_own_address_stands_for_the_only_neighbour(router):
    pce = router.start()
    pce.install(*(Instruction(each.match, 16, "10.0.1.1") for each in (SWAP, PUSH)))
    assert router.routes() == dict.fromkeys(["100001", str(PREFIX)], ("16", "10.0.1.2", "core1"))
    assert "neighbour's address on 10.0.0.0/24" in pce.refusal(Instruction(100_002, 16, "10.0.0.1"))
    assert "no interface leads to 10.7.0.1" in pce.refusal(Instruction(100_002, 16, "10.7.0.1"))


def test_it_leaves_another_protocols_label(router):
    pce = router.start()
    pce.install(POP)
    for each in POP, SWAP:
        add_label(router, each.match, OTHER, "replace")
    theirs = router.routes(OTHER)
    for each in POP, SWAP:
        assert pce.refusal(each) == f"protocol {OTHER} has a route for {each.match}"
    pce.remove(POP)
    assert (router.routes(), router.routes(OTHER), len(theirs)) == ({}, theirs, 2)


def test_it_leaves_another_protocols_prefix(router):
    pce, plain = router.start(), f"{PREFIX} via 10.0.2.2 proto {OTHER}"
    narrower = "10.9.128.0/17 via 10.0.2.2"
    for theirs in (
        [plain],
        [f"{plain} metric 10"],
        [f"blackhole {PREFIX} proto {OTHER}"],
        [f"unreachable {PREFIX} proto {OTHER} metric 10"],
        [plain, narrower],
        [f"{plain} metric 10", narrower],
    ):
        pce.install(PUSH)
        router.ip(*(f"route replace {route}" for route in theirs))
        before = router.routes(OTHER)
        assert pce.refusal(PUSH) == f"protocol {OTHER} has a route for {PREFIX}", theirs
        pce.remove(PUSH)
        assert pce.refusal(PUSH) == f"protocol {OTHER} has a route for {PREFIX}", theirs
        assert (router.routes(), router.routes(OTHER)) == ({}, before)
        router.ip(*(f"route del {route}" for route in theirs))


def test_it_steers_a_prefix_beside_routes_that_are_no_rivals(router):
    router.ip(
        f"route add {PREFIX} via 10.0.2.2 proto {OTHER} metric 20",  # as FRR's
        f"route add default via 10.0.2.2 proto {OTHER}",
        f"route add blackhole 10.9.128.0/17 proto {OTHER}",
    )
    theirs, pce = router.routes(OTHER), router.start()
    pce.install(Instruction(PREFIX, 16, "10.0.1.2"), *ALL)
    assert router.routes() == ROUTES
    assert "encap mpls" in router.host.run("ip", "route", "get", "10.9.0.1")
    pce.remove(*ALL)
    assert (router.routes(), router.routes(OTHER)) == ({}, theirs)


def test_it_leaves_what_is_outside_its_range_and_table(router):
    router.host.sysctl({"net.mpls.platform_labels": 300_000})
    add_label(router, 250_000, 210)
    router.ip("route add 10.8.0.0/16 via 10.0.2.2 proto 210 metric 10 table 7")
    before, pce = router.routes(), router.start()
    assert pce.reported == set()
    for remove in False, True:
        assert "outside --labels 100000-199999" in pce.refusal(Instruction(250_000), remove)
    router.stop()
    assert router.host.run("pced", "agent", "--flush") == "removed 0 routes\n"
    assert (router.routes(), len(before)) == (before, 2)


def test_routes_return_after_a_flap(router):
    router.start().install(*ALL)
    router.ip("link set core0 down")
    wait_until(lambda: "cannot put back" in router.log(), "complaint")
    assert str(PREFIX) not in router.routes()
    router.ip("link set core0 up")
    wait_for_routes(router, ROUTES)


def test_routes_return_when_an_interface_is_made_again(router):
    router.start().install(*ALL)
    router.ip("link del core0")
    router.add_interface("core0", "10.0.0.1/24")
    wait_for_routes(router, ROUTES)
    assert router.sysctl("mpls/conf/core0/input") == 1


def test_routes_follow_an_address_to_another_interface(router):
    router.start().install(SWAP, PUSH)
    router.ip("address del 10.0.0.1/24 dev core0", "address add 10.0.0.1/24 dev core1")
    wait_for_routes(router, {str(x.match): (str(x.label), x.next_hop, "core1") for x in ALL[1:]})


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_it_takes_over_its_routes_after_a_restart(router, number):
    router.start().install(*ALL)
    router.stop(number)
    assert router.routes() == ROUTES
    pce = router.start()
    assert (pce.reported, router.routes()) == (set(ALL), ROUTES)
    pce.remove(*ALL)
    assert router.routes() == {}


def test_routes_outlive_the_pce_until_the_timeout(router):
    pce = router.start("--timeout", "1h")
    pce.install(*ALL)
    pce.close()
    assert router.accept().reported == set(ALL)
    router.stop()
    router.start("--timeout", "1s").close()
    wait_for_routes(router, {})
    assert "no PCE for 1 s" in router.log()


def test_flush_removes_its_routes_and_no_others(router):
    router.start().install(*ALL)
    add_label(router, 100_005, OTHER)
    router.stop()
    assert router.host.run("pced", "agent", "--flush") == "removed 3 routes\n"
    assert (router.routes(), list(router.routes(OTHER))) == ({}, ["100005"])


def test_a_second_agent_needs_its_own_protocol(router):
    router.start().install(*ALL)
    for command in router.command, ("agent", "--flush"):
        done = router.host.attempt("pced", *command)
        assert (done.returncode, "another agent here has protocol 210" in done.stderr) == (1, True)
    second = router.start("--protocol", "211", "--labels", "200000-299999")
    assert second.reported == set()
    second.install(Instruction(200_000))
    assert second.refusal(PUSH) == f"protocol 210 has a route for {PREFIX}"
    assert (router.routes(), list(router.routes(211))) == (ROUTES, ["200000"])


def test_without_mpls_it_stops_with_the_mend():
    if Path("/proc/sys/net/mpls").is_dir():
        pytest.skip("this kernel has MPLS")
    with Bench() as bench:
        done = bench.host("r1").attempt("pced", "agent", "--pce", "127.0.0.1")
    assert done.returncode == 1
    assert "modprobe -a mpls_router mpls_iptunnel" in done.stderr
    assert "Traceback" not in done.stderr
