"""What DPVs and abstractions say, when they go out, and what becomes of stale ones."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import Advert
from pced.interdomain.settings import DpvSettings, Form, SourceSettings, Updates
from pced.interdomain.summaries.abstraction import Abstraction, common_cost
from pced.interdomain.summaries.bulletins import AbstractionBulletin, DpvBulletin
from pced.interdomain.summaries.survey import survey
from pced.interdomain.summaries.vector import Dpv, strain
from pced.paths.budget import Budget
from pced.paths.metrics import Metric
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.speaker import adverts
from tests.strategies.worlds import (
    SCALE,
    G,
    InMemory,
    OnDaemons,
    at,
    change,
    domain,
    drawn,
    ends_in,
    numbers,
    random_networks,
)
from tests.support import fabric as ladder
from tests.support.brute_force import feasible_paths
from tests.support.daemons import until
from tests.support.domains import AS1, AS2
from tests.support.networks import random_attributes, random_request

NEIGHBOURS = [domain(n) for n in (1, 3, 4)]
ACROSS = PathRequest(source=at(1), destination=at(9))


def loaded(use):
    return {"unreserved": (10 * G * (1 - use),) * 8}


def surveyed(use=0.0, **inner):
    """Domain 2: a router towards each of 1, 3 and 4, around router 9. `use` loads one spoke."""
    network = drawn(
        *((f"{n}", f"2.{n}") for n in (1, 3, 4)),
        ("2.1", "2.9", {"te_metric": 2, **loaded(use), **inner}),
        ("2.3", "2.9", {"te_metric": 4}),
        ("2.4", "2.9", {"te_metric": 10}),
    )
    return survey(network.ted(domain(2)), NEIGHBOURS, Budget())


def test_a_dpv_has_the_links_and_the_transit_matrix():
    dpv = Dpv.of(surveyed(0.25))
    assert dpv.link(domain(3)) == (1, 1, 1, 1000, 10 * G, 10 * G)
    assert dpv.transit(domain(1), domain(4)) == pytest.approx((12, 2, 2, 2000, 7.5 * G, 10 * G))
    assert dpv.transit(domain(3), domain(4)).use == 0
    assert len(dpv.elements) == 3 + 6


def test_weights_rise_evenly_and_then_steeply():
    assert [strain(use, 0.75) for use in (0, 0.375, 0.75, 0.875)] == [1, 1.5, 2, 8]
    assert all(a < b for a, b in pairwise(strain(n / 100, 0.75) for n in range(101)))


@pytest.mark.parametrize(
    ("story", "sent"),
    [
        ({1: 0.1, 2: 0.19, 60: 0.19}, []),
        ({1: 0.5, 2: 0.7, 3: 0.9, 4: 1, 5: 0.1}, [1, 3, 5]),
        ({1: 0.25, 5.9: 0.29, 6: 0.29, 20: 0.21}, [6]),
        ({1: 0.25, 3: 0.1, 6: 0.25, 10: 0.25, 11: 0.25}, [11]),
        ({1: 0.25, 2: 0.8, 6: 0.8, 7: 0.8}, [7]),
        ({1: 0.8, 2: 0.95}, [2]),
    ],
)
def test_a_dpv_goes_out_beyond_a_band_at_once_and_inside_one_after_observing(story, sent):
    bulletin = DpvBulletin(DpvSettings())
    assert bulletin.review(surveyed(), 0)
    assert [now for now, use in story.items() if bulletin.review(surveyed(use), now)] == sent


@pytest.mark.parametrize(
    "settings", [DpvSettings(), *(SourceSettings(updates=each) for each in Updates)], ids=str
)
def test_a_change_of_the_topology_always_goes_out(settings):
    bulletin = (DpvBulletin if isinstance(settings, DpvSettings) else AbstractionBulletin)(settings)
    assert bulletin.review(surveyed(), 0)
    assert not bulletin.review(surveyed(), 1, is_refresh=True)
    assert bulletin.review(surveyed(te_metric=3), 2)


def test_the_abstractions():
    def costs(form):
        abstraction = Abstraction.of(surveyed(), form)
        assert [gate.router for gate in abstraction.gates] == [at(2, n) for n in (1, 3, 4)]
        return [abstraction.between(*pair).te for pair in combinations(range(3), 2)]

    assert costs(Form.MESH) == [6, 12, 14]
    assert costs(Form.STAR) == [4.5 + 5, 4.5 + 6.5, 5 + 6.5]
    assert costs(Form.NODE) == [0, 0, 0]
    assert costs(Form.COMMON) == pytest.approx([32 / 3 / 1.5] * 3)


@pytest.mark.parametrize(
    ("routers", "links", "degree", "average", "common"),
    [
        (8, 11, 2.75, 7.29, 2.65),
        (7, 8, 2.29, 8.75, 3.82),
        (7, 10, 2.86, 7.00, 2.45),
        (6, 6, 2, 10.01, 5.01),
        (5, 6, 2.4, 8.35, 3.48),
        (6, 7, 2.33, 8.59, 3.68),
        (7, 9, 2.57, 7.83, 3.04),
    ],
)
def test_the_common_costs_of_the_nine_domain_network(routers, links, degree, average, common):
    """As published in its Table 4.1, where two more domains repeat the first two."""
    pairs = sorted(combinations(range(1, routers + 1), 2), key=lambda pair: pair[1] - pair[0])
    network = drawn(("1", "2"), *((f"2.{a}", f"2.{b}") for a, b in pairs[:links]))
    measured = survey(network.ted(domain(2)), [domain(1)], Budget()).degree
    assert measured == pytest.approx(degree, abs=0.005)
    assert common_cost([average - 1, average + 1], measured) == pytest.approx(common, abs=0.01)


def told(updates, **more):
    bulletin = AbstractionBulletin(SourceSettings(updates=updates, **more))
    bulletin.review(surveyed(), 0)
    return bulletin


@pytest.mark.parametrize(
    ("updates", "sent"),
    [
        (Updates.AP, [1, 2, 3, 4, 5, 6, 7, 8, 9]),
        (Updates.IDTP, [4, 8]),
        (Updates.THRESHOLD, [5, 8, 9]),  # half of what was free: at 5, 7.5 and 9
        (Updates.SB, []),
    ],
)
def test_updates_while_a_link_fills(updates, sent):
    bulletin, news = told(updates, transits=4, factor=0.499), []
    for lsps in range(1, 10):
        bulletin.note_transit()
        news += [lsps] * bulletin.review(surveyed(lsps / 10), 0)
    assert news == sent


def test_the_threshold_lies_on_both_sides():
    bulletin = told(Updates.THRESHOLD)
    uses = 0.6, 0.45, 0.75, 0.39
    assert [bulletin.review(surveyed(use), 0) for use in uses] == [True, False, False, True]


def test_the_common_cost_follows_the_transits():
    network = drawn(("1", "2"), ("3", "2.3"), ("2", "2.3"), ("2", "2.2"), ("2.2", "2.3"))
    bulletin, costs = AbstractionBulletin(SourceSettings(updates=Updates.IDTP_CCB, transits=2)), []
    for _ in range(3):
        bulletin.review(survey(network.ted(domain(2)), NEIGHBOURS, Budget()), 0)
        costs.append(bulletin.current.between(0, 1).te)
        change(network, at(2), at(2, 3), **loaded(1))
        bulletin.note_transit()
    assert costs == [0.5, 0.5, 1]


@pytest.mark.parametrize(
    ("settings", "outcomes", "raised"),
    [
        ({"updates": Updates.BPC, "streak": 2}, "x.xx.x..", "...^^^^."),
        ({"updates": Updates.BPT, "blocking": 0.3}, "...xx...", "....^^.."),
    ],
)
def test_blocking_raises_the_common_cost(settings, outcomes, raised):
    bulletin = told(**settings, penalty=3)
    usual, seen = bulletin.current.between(0, 1).te, []
    for outcome in outcomes:
        bulletin.note_admission(is_blocked=outcome == "x")
        bulletin.review(surveyed(), 0)
        seen.append(bulletin.current.between(0, 1).te / usual)
    assert seen == pytest.approx([3 if mark == "^" else 1 for mark in raised])


def three_ways():
    """By 2 it is cheapest, by 3 quickest, and by 4 and 5 worse than either in every respect."""
    return drawn(
        *(("1", f"{n}") for n in (2, 3, 4)),
        ("2", "2.2", {"te_metric": 10, "delay": 5000}),
        ("3", "3.2", {"te_metric": 15}),
        ("4", "5", {"te_metric": 40, "delay": 9000}),
        ("5", "5.2"),
        *((end, "9") for end in ("2.2", "3.2", "5.2")),
    )


@pytest.mark.parametrize(
    ("algorithm", "asked"), [("ddp", [2]), ("mk-ddp", [2, 3, 4]), ("a-star", [2, 3])]
)
async def test_which_sequences_each_algorithm_tries(algorithm, asked):
    pces = InMemory(three_ways(), algorithm)
    (path,) = await pces.ask(replace(ACROSS, bounds={Metric.DELAY: 50_000}))
    assert sorted(to.asn - 64500 for asker, to, _ in pces.asked if asker == domain(1)) == asked
    assert numbers(path) == [1, 2, 9]


@pytest.mark.parametrize(("use", "transit"), [(0.2, 2), (0.9, 3)])
async def test_a_busy_domain_is_spared(use, transit):
    network = three_ways()
    change(network, at(2), at(2, 2), **loaded(use))
    (path,) = await InMemory(network, "ddp").ask(ACROSS)
    assert numbers(path) == [1, transit, 9]


@pytest.mark.parametrize(("form", "cost"), [("mesh", 8), ("star", 8), ("node", 33)])
async def test_only_a_finer_abstraction_shows_a_dear_inside(form, cost):
    network = drawn(
        *(("1", "2"), ("2", "2.2", {"te_metric": 31}), ("2.2", "9")),
        *(("1", "3", {"te_metric": 6}), ("3", "3.2"), ("3.2", "9")),
    )
    pces = InMemory(network, form)
    (path,) = await pces.ask(ACROSS)
    assert (path.metrics[Metric.TE], len(pces.errands)) == (cost, 2)


@pytest.mark.parametrize("variant", ["ddp", "a-star", "mesh", "star", "common-cost"])
async def test_stale_summaries_never_give_a_path_that_is_not_feasible_now(variant):
    found = 0
    for rng, network, domains in random_networks("stale", 10 * SCALE):
        pces = InMemory(network, variant)
        network.links = [replace(link, **random_attributes(rng)) for link in network.links]
        pces.take_network()
        for _ in range(10):
            request = random_request(rng, *ends_in(rng, network, domains), hops=6)
            if not isinstance(answer := await pces.ask(request), NoPath):
                assert pces.links(answer[0]) in feasible_paths(network.topology(), request)
                found += 1
    assert found > 15


@pytest.mark.parametrize("variant", ["ddp", "mesh"])
async def test_summaries_that_rule_out_every_route_only_rank_them(variant):
    network = drawn(("1", "2"), ("2", "2.2", loaded(1)), ("2.2", "9"))
    pces = InMemory(network, variant, last_resort=False)
    change(network, at(2), at(2, 2), **loaded(0))
    pces.take_network()
    assert numbers((await pces.ask(replace(ACROSS, bandwidth=G)))[0]) == [1, 2, 9]


def sent_and_read(summary):
    wire = pcep.encode(adverts.advert_message(Advert("192.0.2.1", 1, 60, summary)))
    return adverts.read_adverts(pcep.decode(wire))[0].summary


@pytest.mark.parametrize("form", Form)
def test_summaries_survive_the_wire_and_damage_is_noticed(form):
    found = surveyed(0.3)
    summary = Summary(domain(2), dpv=Dpv.of(found), abstraction=Abstraction.of(found, form), k=3)
    assert sent_and_read(summary) == summary
    body = adverts.advert_message(Advert("192.0.2.1", 1, 60, summary)).objects()[0].body
    rng, refused = random.Random(form), 0
    for _ in range(300):
        damaged = bytearray(body)
        damaged[rng.randrange(len(body))] = rng.choice([0, 1, 127, 255])
        try:
            read = adverts.read_advert(bytes(damaged))
        except (ValueError, pcep.DecodeError):
            refused += 1
        else:
            assert sent_and_read(read.summary).domain == read.summary.domain
    assert refused


def test_a_mesh_that_does_not_fit_goes_out_as_a_star():
    spokes = [link for n in range(2, 62) for link in (("2", f"2.{n}"), (f"2.{n}", "1"))]
    mesh = Abstraction.of(survey(drawn(*spokes).ted(domain(2)), NEIGHBOURS, Budget()), Form.MESH)
    fitted = adverts.fitted(Summary(domain(2), abstraction=mesh))
    assert sent_and_read(fitted).abstraction.form is Form.STAR


@pytest.mark.parametrize(("variant", "kind"), [("a-star", "dpv"), ("mesh", "abstraction")])
async def test_bookings_are_told_or_suppressed_and_counted(make, variant, kind):
    network = ladder.ladder()
    network.links = [x for x in network.links if ladder.B3 not in (x.source, x.target)]
    fabric = (await OnDaemons.start(make, network, variant, ladder.Fabric)).daemons

    def count(result):
        return fabric.metric(AS2, "summary_updates_total", kind=kind, result=result)

    before, sent, suppressed = fabric.advert(AS1, of=AS2)[kind], count("sent"), count("suppressed")
    lsp = await fabric.add(bandwidth=G / 10)
    await until(lambda: count("suppressed") > suppressed)
    assert (count("sent"), fabric.advert(AS1, of=AS2)[kind]) == (sent, before)
    await fabric.modify(lsp, bandwidth=9 * G)
    await until(lambda: fabric.advert(AS1, of=AS2)[kind] != before)
    assert count("sent") > sent


async def test_summaries_age_out_and_come_back_after_a_restart(make):
    network = drawn(("1", "2"), ("2", "3"), ("3", "3.2"), ("3.2", "4"))
    daemons = (await OnDaemons.start(make, network, "mesh", dpv={}, refresh=0.2)).daemons
    heard = daemons.advert(domain(1), of=domain(3))
    await daemons.stop(domain(3))
    await until(lambda: daemons.advert(domain(1), of=domain(3)) is None)
    await daemons.launch(domain(3))
    for kind in "dpv", "abstraction":
        await until(lambda k=kind: (daemons.advert(domain(1), domain(3)) or {}).get(k) == heard[k])
        await until(lambda k=kind: (daemons.advert(domain(3), of=domain(1)) or {}).get(k))


async def test_a_domain_advertises_no_summary_unless_it_is_told_to(make):
    daemons = (await OnDaemons.start(make, drawn(("1", "2")), "hierarchical")).daemons
    row = daemons.advert(domain(1), of=domain(2))
    assert (row["dpv"], row["abstraction"]) == (None, None)


async def test_a_request_that_is_tried_several_times_is_one_blocked_request(make):
    network = drawn(
        ("1", "2"), ("1", "2.3"), ("2", "2.3"), ("2", "2.2", {"bandwidth": G}), ("2.2", "9")
    )
    pces = await OnDaemons.start(make, network, "mesh", source={"updates": "bpc", "streak": 2})
    bulletin = pces.daemons[domain(2)].speaker._advertiser._bulletins["abstraction"]
    assert isinstance(await pces.ask(replace(ACROSS, bandwidth=2 * G)), NoPath)
    assert list(bulletin._blocked) == [True]
