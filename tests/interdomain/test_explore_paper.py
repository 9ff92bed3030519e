"""The examples of the paper that describes the method, by the numbers of their figures."""

from dataclasses import replace

import pytest

from pced.interdomain.explore.loops import extended, is_loop
from pced.interdomain.explore.messages import NoticeKind
from pced.interdomain.settings import Granularity
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, NoPath, PathKey
from pced.paths.request import PathRequest
from pced.ted.model import Domain
from tests.support.in_memory import EXPLORE, Pces
from tests.support.networks import Builder, router

A, B, C, D, E = map(Domain, range(1, 6))
B1, B2 = Domain(2, "0.0.0.1"), Domain(2, "0.0.0.2")


def build(domains, links, oneway=True):
    """Routers by name. A link is two names and, unless it is 1, its TE metric."""
    network, ids = Builder(), {}
    for domain, names in domains.items():
        for name in names.split():
            id = ids.setdefault(name, router(len(ids) + 1))
            earlier = network.nodes[id].domains if id in network.nodes else ()
            network.node(id, domains=(*earlier, domain))
    for link in links.split(","):
        one, other, metric = [*link.split(), 1][:3]
        network.link(ids[one], ids[other], te_metric=int(metric), oneway=oneway)
    return network, ids


async def test_figure_2_areas_are_erased_from_d_path_when_it_leaves_their_as():
    network, ids = build({A: "s", B1: "b abr", B2: "abr x", C: "t"}, "s b, b abr, abr x, x t")
    pces = Pces(network, settings=EXPLORE)
    await pces.compute(PathRequest(source=ids["s"], destination=ids["t"]))
    assert [(receiver, tree.d_path) for _, receiver, tree in pces.trees] == [
        (B1, (A,)),
        (B2, (A, B1)),
        (C, (A, B)),
    ]


@pytest.mark.parametrize(
    ("sequence", "loops"),
    [
        ([A, B, C, B, D], False),
        ([A, B, C, E, C, B, D], False),
        ([A, B, A, C], False),
        ([A, B, B, C], False),  # two PCEs of one domain
        ([A, B, C, B, B], False),
        ([A, B, C, B, C], True),
        ([A, B, C, B, C, B, D], True),
        ([A, B, C, A, C], True),
    ],
)
def test_figure_3_the_selection_rule(sequence, loops):
    assert loops == any_loop(sequence, Granularity.DOMAIN)


@pytest.mark.parametrize(
    ("sequence", "loops_at"),
    [
        ([A, B1, B2, B1, B2], {Granularity.DOMAIN, Granularity.AREA}),
        ([A, B1, C, B2, C], {Granularity.AS, Granularity.DOMAIN}),
        ([A, B1, A, B2], set(Granularity)),
        ([A, B1, B2, C, B1, B2, D], set()),
    ],
)
def test_granularity_says_what_one_domain_is(sequence, loops_at):
    assert {each for each in Granularity if any_loop(sequence, each)} == loops_at


def any_loop(sequence, granularity):
    d_path = ()
    for here, onward in zip(sequence, sequence[1:], strict=False):  # noqa: RUF007
        if is_loop(d_path, here, onward, granularity):
            return True
        d_path = extended(d_path, here, onward)
    return False


FIGURE_3 = {A: "s", B: "b1 b2 b3", C: "c1 c2 c3 c4", E: "e", D: "t"}


@pytest.mark.parametrize(
    ("middle", "domains"),
    [
        ("c1 c2, c2 b2", (A, B, C, B, D)),
        ("c1 e, e c2, c2 b2", (A, B, C, E, C, B, D)),
        ("c1 b3, b3 c3, c3 b2", None),
    ],
    ids=["green", "red", "loop"],
)
async def test_figure_3_false_loops_are_followed_and_true_ones_are_not(middle, domains):
    network, ids = build(FIGURE_3, f"s b1, b1 c1, {middle}, b2 t")
    trace = []
    request = PathRequest(source=ids["s"], destination=ids["t"])
    path = await Pces(network, settings=EXPLORE).compute(request, trace=trace)
    assert (None if isinstance(path, NoPath) else path.domains) == domains
    assert [step.domain for step in trace if step.fate is Fate.LOOP] == ([] if domains else [C])


@pytest.mark.parametrize("seed", range(6))
async def test_figure_5_colours_ttl_and_the_timer_that_stops_at_the_second_tree(seed):
    one, x, y, two = A, B, C, D
    network, ids = build(
        {one: "A B C", x: "J K L", y: "H I M", two: "V W Z"},
        "A B, A C, B J, B K 2, C H, C I 2, J L 5, K L, H M, I M, L V, M W, V Z, W Z 9",
    )
    pces = Pces(network, settings=replace(EXPLORE, ttl=100), seed=seed)
    path = await pces.compute(PathRequest(source=ids["A"], destination=ids["Z"]))
    assert (path.domains, path.metrics[Metric.TE], path.optimal) == ((one, x, two), 6, True)

    names = {id: name for name, id in ids.items()}
    pce = {domain: context.keys.pce_id for domain, context in pces.contexts.items()}
    assert {
        (sender, receiver): (
            "".join(sorted(names[branch.hops[-1].address] for branch in tree.white)),
            "".join(names[branch.node] for branch in tree.black),
            tree.ttl,
            tree.pce_path,
        )
        for sender, receiver, tree in pces.trees
        if receiver != two
    } == {(one, x): ("JK", "HI", 100, (pce[one],)), (one, y): ("HI", "JK", 100, (pce[one],))}
    last = {sender: tree for sender, receiver, tree in pces.trees if receiver == two}
    assert (last[x].ttl, last[x].pce_path) == (99, (pce[one], pce[x]))
    assert len({tree.terms.id for *_, tree in pces.trees}) == 1
    shown = {type(hop) for *_, tree in pces.trees for branch in tree.white for hop in branch.hops}
    assert shown == {PathKey, AddressHop}
    # The two trees close each other's black branches, so the target has no need to be told.
    told = [n for _, to, n in pces.notices if to == two and n.kind is NoticeKind.CLOSED]
    assert (told, pces.expired) == ([], 0)
