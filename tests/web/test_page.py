"""The page in a real browser, against real daemons."""

import math
from dataclasses import replace
from itertools import combinations

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from pced.ted.model import Topology
from pced.ted.snapshot import Ted
from tests.support.domains import AREA1, AS1, AS2, AS3, BACKBONE
from tests.support.fabric import G
from tests.support.networks import Builder, router
from tests.support.stateful_pcc import StatefulPcc
from tests.web.networks import (
    A1,
    A2,
    A3,
    B1,
    B3,
    C1,
    D3,
    four_domains,
    hubs_and_spokes,
    national,
    serving,
)

BOX = "(({left, top, right, bottom}) => [left, top, right, bottom])(e.getBoundingClientRect())"


def link(*ends, lane=0):
    return " ".join([*sorted(ends), str(lane)])


def thing(kind, id):
    return f'.{kind}[data-id="{id}"]'


async def places(page):
    return dict(await page.each(".router", "[e.dataset.id, e.getAttribute('transform')]"))


async def loads(page):
    expression = "[e.parentNode.dataset.id, e.dataset.from, e.classList[1]]"
    return set(map(tuple, await page.each(".half:not(.load-0)", expression)))


def overlap(a, b):
    return min(a[2], b[2]) > max(a[0], b[0]) and min(a[3], b[3]) > max(a[1], b[1])


@pytest.fixture
async def fabric():
    async with serving(four_domains(), agents=True) as fabric:
        yield fabric


async def test_it_draws_routers_links_clouds_and_sessions(page, fabric):
    await page.open(fabric.api)
    assert await page.ids(".router:not(.foreign)") == {A1, A2, A3}
    assert await page.ids(".router.foreign") == {B1, B3, C1}
    assert await page.each(".name:not(.crowded)") == ["a1", "a2", "a3", "b1", "b3", "c1"]
    ends = (A1, A2), (A1, A3), (A2, A3), (A2, B1), (A3, B3), (A3, C1)
    assert await page.ids(".link") == {link(*pair) for pair in ends}
    assert await page.ids(".cloud") == {"AS64502", "AS64503", "AS64504"}
    assert await page.ids(".tie") == {"AS64502 AS64503", "AS64502 AS64504"}
    apart = await page.each(".cloud, .router:not(.foreign)", BOX)
    assert not any(overlap(*pair) for pair in combinations(apart, 2))
    assert [row[:3] for row in await page.rows("#sessions")] == [
        *([domain, "up", "peer"] for domain in ("AS64502", "AS64503")),
        *([name, "up", "agent"] for name in ("a1", "a2", "a3")),
    ]
    await page.mouse(thing("link", link(A2, A3)), lambda mouse: mouse.click())
    assert ["Capacity", "1 Gb/s", "1 Gb/s"] in await page.rows("#details")


async def test_an_lsp_colours_its_links_and_lights_up_as_it_comes_moves_and_goes(page, fabric):
    await page.open(fabric.api)
    assert await loads(page) == set()
    await fabric.add("video", A1, D3, bandwidth="6G")
    await page.until(lambda: page.rows("#lsps"), [["video", "up", "a1", D3, "6 Gb/s", "labels"]])
    await page.until(
        lambda: loads(page), {(link(A1, A2), A1, "load-2"), (link(A2, B1), A2, "load-2")}
    )
    assert await page.each(".share:not(.crowded)") == ["60%", "60%"]
    await page.click("#lsps tbody tr")
    assert await page.ids(".link.lit") == {link(A1, A2), link(A2, B1)}
    assert await page.ids(".cloud.lit") == {"AS64502", "AS64504"}
    before = await places(page)
    fabric.cut(A2, B1)
    await page.has(".link.lit", {link(A1, A3), link(A3, B3)})
    assert link(A2, B1) not in await page.ids(".link")
    after = await places(page)
    assert [after[id] for id in (A1, A2, A3)] == [before[id] for id in (A1, A2, A3)]
    await fabric.intents().delete("video")
    await page.shows("#lsps", ["No LSPs."])
    await page.until(lambda: loads(page), set())
    assert await page.ids(".lit") == set()


async def test_a_transit_domain_shows_its_part(page):
    async with serving(four_domains(), AS2, agents=True) as fabric:
        await fabric.add("video", A1, D3, bandwidth="6G")
        await page.open(fabric.api)
        assert await page.rows("#lsps") == [["for AS64501", "up", "b1", D3, "6 Gb/s", "transit"]]
        await page.act("#lsps tbody tr", lambda row: row.send_keys(Keys.ENTER))
        assert await page.each(".name.lit") == ["b1", "b2", "d1"]


async def test_a_long_list_is_cut_and_its_filter_finds_the_rest(page, fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    for id in range(1, 251):
        pcc.report(id, f"tunnel-{id:03}", A2, sr=False, flags={"delegate": False})
    await page.open(fabric.api)
    await page.shows("#lsps p", ["50 more: use the filter."])
    await page.type("#lsp-filter", "TUNNEL-250")
    assert [row[0] for row in await page.rows("#lsps")] == [f"tunnel-250@{pcc.address}"]


async def test_the_form_shows_a_path_and_its_exploration(page, fabric):
    await page.open(fabric.api)
    await page.compute(from_="a1", to=D3, max_delay="12ms")
    legs = await page.rows(".found")
    assert [domain for domain, _ in legs] == ["AS64501", "AS64503", "AS64502", "AS64504"]
    assert await page.each(".found h3") == ["TE 115 · IGP 90 · 7 hops · 12 ms"]
    assert await page.ids(".link.lit") == {link(A1, A3), link(A3, C1)}
    assert await page.ids(".tie.lit") == {"AS64502 AS64503", "AS64502 AS64504"}
    # The nesting of the tree spells each step's route.
    nesting = """[e.title, (function up(li) {
        const own = li.firstChild.querySelector("b"), outer = li.parentNode.closest("li");
        return [...(outer ? up(outer) : []), ...(own ? [own.textContent] : [])];
    })(e.parentNode)]"""
    steps = await page.each("#exploration [data-key]", nesting)
    assert all(title.split()[::2] == route for title, route in steps)
    assert [domain for domain, _ in legs] in [route for _, route in steps]
    assert "the delay bound cannot be met" in "".join(await page.each("[data-fate=no_path]"))
    await page.click('[data-fate=explored][title$="AS64502"]:not([title*="AS64503"])')
    assert await page.ids(".cloud.lit") == {"AS64502"}


async def test_the_form_tells_why_there_is_no_path_and_what_is_wrong(page, fabric):
    await page.open(fabric.api)
    await page.click(thing("router", A1))
    await page.click("[data-action=from]")
    await page.compute(to="a2", bandwidth="11G")
    assert await page.each(".problem") == ["No path: too little bandwidth (at AS64501)"]
    assert await page.ids(".lit") == set()
    await page.compute(bandwidth="plenty")
    assert "bandwidth: 'plenty'" in (await page.each(".problem"))[0]
    await page.click("#path summary")
    await page.compute(bandwidth="1G", via="a3, ")
    assert await page.ids(".link.lit") == {link(A1, A3), link(A3, A2)}
    fields = await page.each("#path [name]", "e.name")
    described = await page.run("return fetch('api/v1/openapi.json').then((r) => r.json())")
    assert set(fields) == described["components"]["schemas"]["PathQuery"]["properties"].keys()


async def test_it_follows_a_peer_and_its_own_daemon_down_and_up(page):
    async with serving(four_domains()) as daemons:
        await page.open(daemons.api)
        await daemons.stop(AS3)
        await page.has(".cloud.down", {"AS64503"})
        assert ["AS64503", "down"] in [row[:2] for row in await page.rows("#sessions")]
        await daemons.stop(AS1)
        await page.shows("#contact", ["out of date: the daemon does not answer"])
        await daemons.start(AS3)
        await daemons.start(AS1, api={"listen": daemons.api})
        await page.shows("#contact", ["live"])
        await page.has(".cloud.down", ())


async def test_names_from_routers_stay_text(page):
    markup = '<img src=x onerror="window.ran=1">'
    network = four_domains()
    network.nodes[A2] = replace(network.nodes[A2], name=markup)
    network.nodes[A3] = replace(network.nodes[A3], name="a\u202e3\x1b")
    async with serving(network, agents=True) as fabric:
        pcc = await StatefulPcc.connect(fabric, A1)
        pcc.report(1, f'"]</td>{markup}', A2, sr=False)
        await pcc.update()
        await page.open(fabric.api)
        assert "a\\u202e3\\u001b" in await page.each(".name")
        await page.until(lambda: page.each("#lsps td:nth-child(4)"), [markup])
        await page.click("#lsps tbody tr")
        assert f'"]</td>{markup}' in (await page.each("#details h2"))[0]
        await page.compute(from_="a1", to=markup)
        assert markup in (await page.each(".found"))[0]
        await page.type("#find input", "<img\n")
        assert await page.each("#details h2 span") == [markup]
        await page.compute(to="<b>nobody</b>")
        assert "<b>nobody</b>" in (await page.each(".problem"))[0]
        assert await page.each("img", "e.getAttribute('src')") == ["web/icon.svg"]
        assert await page.run("return window.ran") is None


async def test_it_asks_for_the_token_until_it_is_right(page):
    token = "a-token-that-is-long-enough"
    async with serving(four_domains(), token=token) as daemons:
        await page.open(daemons.api, wait=False)
        await page.until(lambda: page.each("#login", "e.open"), [True])
        assert await page.each("#login-problem", "e.hidden") == [True]
        await page.type("#login input", "wrong €\n")
        await page.shows(
            "#login[open] #login-problem:not([hidden])", ["The daemon refused that token."]
        )
        assert await page.ids(".router") == set()
        await page.type("#login input", f"{token}\n")
        await page.shows("#contact", ["live"])
        await page.open(daemons.api)
        await page.compute(from_="a1", to="a2")
        assert await page.ids(".link.lit") == {link(A1, A2)}


async def test_odd_shapes_are_drawn_and_the_theme_switches(page):
    """An area with parallel and one-way links and an island; then one router; then none."""
    network = Builder()
    one, two, three, island = (network.node(router(n), domains=(AREA1,)) for n in range(1, 5))
    border = network.node(router(5), domains=(AREA1, BACKBONE))
    network.link(one, two, te_metric=9)
    network.link(one, two, te_metric=1, bandwidth=G, unreserved=(G / 20,) * 8)
    network.link(two, three, oneway=True)
    network.link(two, border)
    network.link(border, network.node(router(6), domains=(BACKBONE,)))
    async with serving(network, AREA1) as daemons:
        await page.open(daemons.api)
        assert await page.ids(".router") == {one, two, three, island, border}
        assert await page.ids(".tie") == {f"{border} {BACKBONE}"}
        assert await page.each(".half.absent", "e.parentNode.dataset.id") == [link(two, three)]
        assert await loads(page) == {(link(one, two, lane=1), end, "load-4") for end in (one, two)}
        await page.compute(from_=one, to=two)
        assert await page.ids(".link.lit") == {link(one, two, lane=1)}
        for nodes in (network.nodes[island],), ():
            daemons[AREA1].speaker.take_ted(Ted(Topology(nodes), AREA1))
            await page.has(".router", (node.id for node in nodes))
        await page.shows("#map-note", ["The TED has no routers yet."])
        light = await page.each("aside", "getComputedStyle(e).backgroundColor")
        await page.click("#theme")
        assert await page.each("aside", "getComputedStyle(e).backgroundColor") != light


async def test_600_routers_stay_readable_and_can_be_found(page):
    async def readable_names():
        boxes = await page.each(".name:not(.crowded) text", BOX)
        assert not any(overlap(*pair) for pair in combinations(boxes, 2))
        assert min(bottom - top for _, top, _, bottom in boxes) >= 11
        return len(boxes)

    async def centre(selector):
        ((left, top, right, bottom),) = await page.each(selector, BOX)
        return (left + right) / 2, (top + bottom) / 2

    network, wanted = national(600), router(77, 1)
    async with serving(network) as daemons:
        await page.open(daemons.api)
        dots, (frame,) = await page.each(".router circle", BOX), await page.each("#map", BOX)
        assert len(dots) == 604
        assert all(overlap(dot, frame) for dot in dots)
        assert min(math.dist(a[:2], b[:2]) for a, b in combinations(dots, 2)) > 4
        assert 10 < await readable_names() < 100
        await page.type("#find input", "PE-77\n")
        assert await page.ids(".router.chosen") == {wanted}
        dot = f"{thing('router', wanted)} circle"
        x, y = await centre(dot)
        assert (x, y) == pytest.approx(await centre("#map"), abs=1)
        assert await readable_names() > 500
        await page.mouse(
            "#map", lambda mouse: mouse.click_and_hold().move_by_offset(90, 40).release()
        )
        assert await centre(dot) == pytest.approx((x + 90, y + 40), abs=1)
        assert await page.ids(".router.chosen") == {wanted}
        world = await page.each("#map > g", BOX)
        at = ScrollOrigin.from_viewport(int(x), int(y))
        await page.mouse("#map", lambda mouse: mouse.scroll_from_origin(at, 0, 300))
        await page.until(lambda: page.each("#map > g", f"{BOX}[0] > {world[0][0]}"), [True])
        before = await places(page)
        network.links.reverse()
        daemons[AS1].speaker.take_ted(network.ted(AS1))
        await page.open(daemons.api)
        assert await places(page) == before
        network.link(wanted, new := network.node(router(601, 1), domains=(AS1,)))
        daemons[AS1].speaker.take_ted(network.ted(AS1))
        await page.has(thing("router", new), {new})
        after = await places(page)
        assert all(after[id] == before[id] for id in daemons.teds[AS1].local)


async def test_600_routers_in_hubs_and_spokes_gather_by_site(page):
    network = hubs_and_spokes(sites=12, spokes=48)
    async with serving(network) as daemons:
        await page.open(daemons.api)
        dots = dict(await page.each(".router circle", f"[e.closest('.router').dataset.id, {BOX}]"))
    hubs = [id for id, node in network.nodes.items() if not node.name.startswith("pe")]
    linked = {(each.source, each.target) for each in network.links}
    nearest = {
        (id, min(hubs, key=lambda hub, id=id: math.dist(dots[id], dots[hub])))
        for id in dots.keys() - set(hubs)
    }
    assert len(nearest & linked) > 0.95 * 12 * 48
