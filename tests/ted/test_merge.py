from dataclasses import replace

import pytest

from pced.ted.merge import merge
from pced.ted.model import Domain, Link, Node, Topology


def merged(*sources):
    return merge(Topology(links=tuple(links)) for links in sources).links


def numbered(net, **values):
    return Link("a", "b", f"10.{net}.0.1", f"10.{net}.0.2", **values)


def opposite(link):
    ends = link.target, link.source, link.target_address, link.source_address
    return Link(*ends, ordinal=link.ordinal, delay=link.delay)


def test_later_node_values_win_and_unstated_ones_do_not():
    old = Node("a", "old", (Domain(1),), area_border=True, sid=5, msd=3)
    result = merge(
        [
            Topology((old,), notes=("n",)),
            Topology((Node("b"), Node("a", "new", sid=0)), (), (), ("w",)),
        ]
    )
    assert result == Topology((replace(old, name="new", sid=0), Node("b")), (), ("n",), ("w",))


def test_later_link_values_win_and_unstated_ones_do_not():
    old = numbered(1, te_metric=5, delay=7, srlgs=frozenset({1}))
    new = Link("a", "b", te_metric=0, srlgs=frozenset())
    assert merged([old], [new]) == (replace(old, te_metric=0),)


def test_other_addresses_or_another_direction_make_another_link():
    links = numbered(1), numbered(2), opposite(numbered(1))
    assert merged(links[:1], links[1:]) == links


def test_one_address_or_interface_picks_among_parallels():
    old = [numbered(1), numbered(2), Link("a", "b", source_interface=4, target_interface=5)]
    new = [
        Link("a", "b", delay=1),
        Link("a", "b", target_address="10.1.0.2", delay=2),
        Link("a", "b", source_interface=4, delay=3),
    ]
    assert [link.delay for link in merged(old, new)] == [2, 1, 3]


def test_parallels_without_addresses_match_by_order():
    plain = [Link("a", "b", ordinal=n, delay=n) for n in range(3)]
    both = numbered(1, delay=0), numbered(2, delay=1), plain[2]
    assert merged([numbered(1), numbered(2)], plain) == both
    assert merged([numbered(1), numbered(2)], plain[1:2]) == (numbered(1), numbered(2, delay=1))
    addressed = merged(plain, [numbered(1), numbered(2)])
    assert [link.source_address for link in addressed] == ["10.1.0.1", "10.2.0.1", None]


def test_both_directions_of_a_parallel_get_the_same_values():
    old = [numbered(1), numbered(2), opposite(numbered(2)), opposite(numbered(1))]
    new = Link("a", "b", delay=9)
    assert [link.delay for link in merged(old, [new, opposite(new)])] == [9, None, None, 9]


def test_a_lan_link_is_matched_whatever_the_lan_is_called():
    old = [numbered(1), numbered(2, lan="10.2.0.1")]
    result = merged(old, [Link("a", "b", lan="core", delay=1)])
    assert result == (old[0], replace(old[1], delay=1))


@pytest.mark.parametrize("key", ["bandwidth", "reservable"])
def test_a_later_bandwidth_is_not_masked(key):
    old = Topology(links=(numbered(1, bandwidth=10.0, reservable=9.0, unreserved=(8.0,) * 8),))
    result = merge([old, Topology(links=(numbered(1, **{key: 100.0}),))])
    assert result.links[0].available(7) == 100
    assert "replaces" in result.notes[0]
    assert merge([old, Topology(links=(numbered(1, delay=1),))]).links[0].available(7) == 8
