from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from pced.interdomain.domain_map import DomainMap, Summary
from pced.interdomain.reachability import Advert, Reachability, Verdict
from pced.interdomain.summary import MAX_PREFIXES, advertised_prefixes
from tests.support.domains import AREA1, AS1, AS2, AS3, BACKBONE
from tests.support.networks import Builder

THEIRS = Advert("127.0.1.2", 5, 100, Summary(AS2, neighbours=frozenset([AS1])))


def test_sequence_numbers_decide():
    table = Reachability(AS1, "127.0.1.1")
    assert table.receive(THEIRS, 0) is Verdict.NEWER
    assert table.receive(THEIRS, 1) is Verdict.SAME
    assert table.receive(replace(THEIRS, sequence=4), 1) is Verdict.OLDER
    assert table.receive(replace(THEIRS, sequence=6), 1) is Verdict.NEWER
    assert table.receive(replace(THEIRS, origin="127.0.1.22", sequence=1), 1) is Verdict.NEWER


def test_an_advert_ages_and_is_passed_on_with_what_is_left():
    table = Reachability(AS1, "127.0.1.1")
    table.receive(THEIRS, 0)
    assert [advert.lifetime for advert in table.adverts(30)] == [70]
    assert table.next_expiry() == 100
    assert not table.expire(99)
    assert table.expire(100)
    assert table.receive(replace(THEIRS, sequence=1), 100) is Verdict.NEWER


def test_a_restarted_pce_outnumbers_its_former_self():
    table = Reachability(AS2, THEIRS.origin)
    fresh = table.originate(Summary(AS2), 60, 0)
    assert table.receive(fresh, 0) is Verdict.SAME
    assert table.receive(replace(THEIRS, sequence=fresh.sequence), 0) is Verdict.OURS
    assert table.receive(THEIRS, 0) is Verdict.OURS
    assert table.originate(Summary(AS2), 60, 0).sequence == 6


def test_the_pces_of_one_domain_add_up():
    both = frozenset([AS2, AS3])
    domains = DomainMap([Summary(AS1, (), both, silent=both), Summary(AS1, (), frozenset([AS2]))])
    assert domains.neighbours[AS1] == {AS2: True, AS3: False}
    assert not domains.is_complete


def test_a_bare_as_stands_for_its_areas():
    domains = DomainMap([Summary(AREA1), Summary(BACKBONE)])
    assert domains.resolve(AREA1._replace(area=None)) == [AREA1, BACKBONE]


def test_without_configured_prefixes_a_confidential_domain_names_only_its_border():
    network = Builder()
    network.link("10.0.0.1", "10.0.0.2", source_address=None, target_address=None)
    network.link("10.0.0.2", network.node("10.9.0.1", domains=(AS2,)))
    ted = network.ted(AS1)
    assert advertised_prefixes(ted, (), [AS2], confidential=True) == (IPv4Network("10.0.0.2"),)
    assert IPv4Network("10.0.0.1") in advertised_prefixes(ted, (), [AS2], confidential=False)


def test_too_many_prefixes_are_widened_not_dropped():
    hosts = [IPv4Network(IPv4Address("10.0.0.0") + 2 * n) for n in range(MAX_PREFIXES + 1)]
    widened = advertised_prefixes(Builder().ted(AS1), hosts, [], confidential=True)
    assert len(widened) <= MAX_PREFIXES
    assert all(any(host.subnet_of(prefix) for prefix in widened) for host in hosts[::500])


def test_distances_survive_another_thread_clearing_their_cache():
    class ClearedAtOnce(dict):
        def __setitem__(self, key, value):
            pass

    domains = DomainMap([Summary(AS1, neighbours=frozenset([AS2]))])
    domains._distances = ClearedAtOnce()
    assert domains.distances_to([AS2]) == {AS2: 0, AS1: 1}
