from dataclasses import replace
from ipaddress import IPv4Network
from itertools import pairwise, product

import pytest

from pced.paths.budget import Budget, Interrupted
from pced.paths.disjoint import find_synchronised
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Interface, Reason
from pced.paths.request import (
    Affinity,
    Diversity,
    Exclusion,
    PathRequest,
    Scope,
    SyncGroup,
    Waypoint,
)
from pced.ted.model import Link
from tests.support.brute_force import routers
from tests.support.networks import Builder, router

A, B, C, D, E = (router(n) for n in range(1, 6))
A_TO_D = PathRequest(source=A, destination=D)


@pytest.fixture
def network():
    """Cheap, slow and wide by B; dear, quick and narrow by C."""
    network = Builder()
    for ends in (A, B), (B, D):
        network.link(*ends, te_metric=1, delay=100, bandwidth=10e9, srlgs=frozenset([7]))
    for ends in (A, C), (C, D):
        network.link(*ends, te_metric=5, delay=10, bandwidth=1e9)
    return network


def ask(network, **changes):
    return find_path(network.ted(), replace(A_TO_D, **changes))


def test_a_tight_bound_gives_the_dearer_path(network):
    assert routers(ask(network).links) == [A, B, D]
    assert routers(ask(network, bounds={Metric.DELAY: 200}).links) == [A, B, D]
    assert routers(ask(network, bounds={Metric.DELAY: 199}).links) == [A, C, D]


def test_hops_are_far_end_addresses_or_router_ids():
    network = Builder()
    far_end = network.link(A, B)
    network.link(B, D, source_address=None, target_address=None)
    assert ask(network).hops == (AddressHop(far_end), AddressHop(D))


def test_the_te_metric_falls_back_to_the_igp_metric():
    network = Builder()
    network.link(A, D, igp_metric=30)
    assert ask(network).metrics[Metric.TE] == 30


def test_end_points_may_be_interfaces_or_inside_a_prefix(network):
    network.nodes[D] = replace(network.nodes[D], prefixes=(IPv4Network("192.0.2.0/24"),))
    path = ask(network, source=network.links[0].source_address, destination="192.0.2.77")
    assert routers(path.links) == [A, B, D]


def test_a_prefix_of_two_routers_ends_at_the_nearer(network):
    for id in B, D:
        network.nodes[id] = replace(network.nodes[id], prefixes=(IPv4Network("192.0.2.0/24"),))
    assert routers(ask(network, destination="192.0.2.77").links) == [A, B]


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        ({"source": E}, {Reason.UNKNOWN_SOURCE}),
        ({"destination": E}, {Reason.UNKNOWN_DESTINATION}),
        ({"destination": A}, {Reason.SAME_ENDS}),
        ({"bandwidth": 11e9, "bounds": {Metric.DELAY: 500}}, {Reason.BANDWIDTH}),
        ({"bandwidth": 1e9, "bounds": {Metric.DELAY: 5}}, {Metric.DELAY}),
        (
            {"bandwidth": 11e9, "affinity": Affinity(include_any=1)},
            {Reason.BANDWIDTH, Reason.AFFINITY},
        ),
        (
            {"bandwidth": 2e9, "bounds": {Metric.DELAY: 50, Metric.HOPS: 5}},
            {Reason.BANDWIDTH, Metric.DELAY},
        ),
        ({"exclusions": (Exclusion(IPv4Network("10.0.0.2/31")),)}, {Reason.EXCLUSIONS}),
        ({"waypoints": (Waypoint(IPv4Network(E)),)}, {Reason.WAYPOINTS}),
    ],
)
def test_no_path_says_why(network, changes, causes):
    assert ask(network, **changes).causes == causes


def test_no_path_in_words():
    network = Builder()
    network.link(D, A, oneway=True)
    assert str(ask(network)) == "no links lead to the destination"
    assert ask(network, source=D, destination=A, bidirectional=True).causes == {
        Reason.BIDIRECTIONAL
    }


def test_bandwidth_survives_rounding_to_32_bits():
    network = Builder()
    network.link(A, D, bandwidth=99_999_997_952.0)  # 100 Gb/s as OSPF floods it
    assert ask(network, bandwidth=100e9).links
    assert ask(network, bandwidth=100.001e9).causes == {Reason.BANDWIDTH}


def test_loss_multiplies():
    network = Builder()
    network.link(A, B, loss=50)
    network.link(B, D, loss=50)
    assert ask(network, bounds={Metric.LOSS: 75}).metrics[Metric.LOSS] == pytest.approx(75)
    assert ask(network, bounds={Metric.LOSS: 74.9}).causes == {Metric.LOSS}


def test_excluding_the_risks_of_an_interface(network):
    network.link(A, E, srlgs=frozenset([7]))
    exclusion = Exclusion(IPv4Network(network.links[-1].source_address), Scope.SRLGS)
    assert routers(ask(network, exclusions=(exclusion,)).links) == [A, C, D]


def test_unnumbered_links_can_be_included_and_excluded():
    network = Builder()
    network.node(A), network.node(D)
    network.links = [Link(A, D, source_interface=n, te_metric=n) for n in (1, 2, 3)]
    exclusion = Exclusion(Interface(A, 1), Scope.INTERFACE)
    assert ask(network, exclusions=(exclusion,)).metrics[Metric.TE] == 2
    assert ask(network, waypoints=(Waypoint(Interface(A, 3)),)).metrics[Metric.TE] == 3


@pytest.mark.parametrize("recorded", ["source_address", "target_address", "target"])
def test_a_reoptimisation_may_reuse_its_own_bandwidth(recorded):
    network = Builder()
    for ends in (A, B), (B, D):
        network.link(*ends, bandwidth=10e9, unreserved=(2e9,) * 8)
    route = [AddressHop(getattr(link, recorded)) for link in network.links[::2]]
    old = {"existing_route": tuple(route), "existing_bandwidth": 3e9}
    assert ask(network, bandwidth=5e9).causes == {Reason.BANDWIDTH}
    assert routers(ask(network, bandwidth=5e9, **old).links) == [A, B, D]
    assert ask(network, bandwidth=6e9, **old).causes == {Reason.BANDWIDTH}


def test_a_reoptimisation_never_gets_more_than_the_link_has(network):
    old = {"existing_route": (AddressHop(B), AddressHop(D)), "existing_bandwidth": 3e9}
    assert ask(network, bandwidth=11e9, **old).causes == {Reason.BANDWIDTH}


def doubling_chain(length, is_direct):
    """Every one of its 2^length paths is non-dominated."""
    network = Builder()
    for n in range(length):
        network.link(router(n), router(n + 1), te_metric=2**n, delay=0)
        network.link(router(n), router(n + 1), te_metric=0, delay=2**n)
    bounds = {Metric.DELAY: 2 ** (length - 1) + 12345}
    if is_direct:  # one bound has a search of its own, which begins at the other end
        return network.ted(), PathRequest(
            source=router(0), destination=router(length), bounds=bounds
        )
    bounds[Metric.HOPS] = length
    return network.ted(), PathRequest(source=router(length), destination=router(0), bounds=bounds)


@pytest.mark.parametrize("is_direct", [False, True])
def test_an_exponential_search_stops_at_its_budget(is_direct):
    ted, request = doubling_chain(22, is_direct)
    budget = Budget(20_000)
    path = find_path(ted, request, budget)
    assert budget.exhausted
    assert budget.spent < 30_000
    assert not path.optimal
    assert path.metrics[Metric.DELAY] <= request.bounds[Metric.DELAY]


@pytest.mark.parametrize("is_direct", [False, True])
def test_an_interruption_is_not_mistaken_for_the_budget(is_direct):
    with pytest.raises(Interrupted):
        find_path(*doubling_chain(22, is_direct), Budget(interrupt_after=1000))


def trap():
    """The shortest path, A B C D, leaves no second one."""
    network = Builder()
    for near, far, cost in (A, B, 1), (B, C, 1), (C, D, 1), (A, C, 5), (B, D, 5):
        network.link(near, far, te_metric=cost)
    return network


@pytest.mark.parametrize("diversity", [Diversity.LINK, Diversity.NODE, Diversity.SRLG])
@pytest.mark.parametrize("second", [A_TO_D, replace(A_TO_D, bounds={Metric.HOPS: 3})])
def test_a_pair_is_found_jointly(diversity, second):
    paths = find_synchronised(trap().ted(), [A_TO_D, second], [SyncGroup((0, 1), diversity)])
    assert sorted(routers(path.links) for path in paths) == [[A, B, D], [A, C, D]]


def test_two_paths_over_one_lan_are_not_diverse(network):
    network.links = [replace(x, lan="n") if A in (x.source, x.target) else x for x in network.links]
    outcome = find_synchronised(network.ted(), [A_TO_D] * 2, [SyncGroup((0, 1), Diversity.LINK)])
    assert outcome.causes == {Reason.DIVERSITY}


def grid(side):
    network = Builder()
    for row, (left, right) in product(range(side), pairwise(range(side))):
        network.link(router(left, row), router(right, row))
        network.link(router(row, left), router(row, right))
    return network


def test_a_single_point_of_failure_is_found_without_trying_every_detour():
    network = grid(10)
    network.link(router(9, 9), router(99))
    first = PathRequest(source=router(0, 0), destination=router(99))
    requests = [first, replace(first, bounds={Metric.HOPS: 30})]
    budget = Budget(100_000)
    outcome = find_synchronised(
        network.ted(), requests, [SyncGroup((0, 1), Diversity.LINK)], budget
    )
    assert outcome.causes == {Reason.DIVERSITY}
    assert not budget.exhausted


def test_a_pair_found_after_the_budget_ran_out_is_diverse_but_not_called_optimal(network):
    groups = [SyncGroup((0, 1), Diversity.NODE)]
    paths = find_synchronised(network.ted(), [A_TO_D] * 2, groups, Budget(5))
    assert [routers(path.links) for path in paths] == [[A, B, D], [A, C, D]]
    assert not any(path.optimal for path in paths)


def test_reoptimised_together_each_gives_its_bandwidth_back():
    network = Builder()
    network.link(A, D, bandwidth=100.0, unreserved=(0.0,) * 8)
    request = replace(A_TO_D, bandwidth=50, existing_route=(AddressHop(D),), existing_bandwidth=50)
    assert len(find_synchronised(network.ted(), [request] * 2, [SyncGroup((0, 1))])) == 2


def test_synchronised_requests_fit_at_each_of_their_priorities():
    network = Builder()
    network.link(A, D, unreserved=(100.0,) * 7 + (10.0,))
    low = replace(A_TO_D, bandwidth=10, setup_priority=7, holding_priority=7)
    high = replace(A_TO_D, bandwidth=1)
    outcome = find_synchronised(network.ted(), [low, low, high], [SyncGroup((0, 1, 2))])
    assert outcome.causes == {Reason.BANDWIDTH}
