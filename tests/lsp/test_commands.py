"""`pced lsp` and the API under it."""

import asyncio
import json
import signal
from functools import partial

import aiohttp
import pytest
import yaml

from tests.support.command import background, held_port, pced, pced_json
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B2, C2, PREFIX, G


@pytest.fixture
async def api(make, tmp_path):
    fabric = make(state_dir=tmp_path)
    fabric.api = "{}:{}".format(*fabric.hold_port())
    await fabric.start(AS1, api={"listen": fabric.api})
    return await fabric.start(AS2, AS3)


@pytest.fixture
def run(api):
    return lambda *words, **options: asyncio.to_thread(pced, *words, "--api", api.api, **options)


@pytest.fixture
async def call(api):
    async with aiohttp.ClientSession(f"http://{api.api}") as session:

        async def call(method, route, body=None, status=200, **options):
            async with session.request(method, f"/api/v1/{route}", json=body, **options) as answer:
                assert answer.status == status, await answer.text()
                return await answer.json()

        yield call


async def test_an_lsp_from_add_to_delete(api, run):
    added = await run("lsp", "add", "x", A1, C2, "--prefix", PREFIX, "--bandwidth", "1G")
    assert f"x: up, from {A1} to {C2}, by labels" in added.stdout
    assert "loss 0%" in added.stdout
    await run("lsp", "modify", "x", "--exclude", B2, "--unset", "bandwidth")
    assert (api.walk()[-1], B2 in api.walk()) == (C2, False)
    shown = json.loads((await run("lsp", "show", "x", "--json")).stdout)
    assert shown["spec"] == {
        "name": "x",
        "from": A1,
        "to": C2,
        "prefixes": [PREFIX],
        "exclude": [B2],
    }
    assert "AS64501 > AS64502 > AS64503" in (await run("lsp", "list")).stdout
    assert PREFIX in (await run("show", "labels")).stdout
    assert "bandwidth" in (await run("lsp", "modify", "x", "--bandwidth", "1T", status=1)).stderr
    await run("lsp", "modify", "x", "--bandwidth", "much", status=2)
    assert (await run("lsp", "delete", "x")).stdout == "x: deleted\n"
    await run("lsp", "delete", "x", status=1)


async def test_apply_makes_a_file_stand_and_spares_what_was_added(api, run, tmp_path):
    async def apply(*lsps, options=(), **status):
        (tmp_path / "lsps.yaml").write_text(yaml.safe_dump({"lsps": list(lsps)}))
        done = await run("lsp", "apply", tmp_path / "lsps.yaml", "--json", *options, **status)
        return {each["name"]: each["action"] for each in json.loads(done.stdout)}

    a, b, c = ({"name": name, "from": A1, "to": A2} for name in "abc")
    await api.add("by-hand")
    assert await apply(a, b, c) == dict.fromkeys("abc", "added")
    wanted = {"a": "modified", "b": "replaced", "c": "deleted"}
    later = {**a, "bandwidth": "1G"}, {**b, "to": A3}
    assert await apply(*later, options=["--dry-run"]) == wanted
    assert await apply(*later) == wanted
    assert api.booked() == {(A1, A2): G}
    assert await apply({**a, "bandwidth": "1T"}, later[1], status=1) == {
        "a": "modified",
        "b": "unchanged",
    }
    assert await apply() == dict.fromkeys("ab", "deleted")
    assert list(api.plant(AS1).lsps) == ["by-hand"]


async def test_a_bad_file_changes_nothing(api, run, tmp_path):
    ends, path = f"from: {A1}, to: {A2}", tmp_path / "lsps.yaml"
    path.write_text(f"lsps:\n- {{name: a, {ends}}}\n- {{name: b, {ends}, bandwith: 1}}\n")
    done = await run("lsp", "apply", path, status=2)
    assert "lsps.yaml:3: lsps[1].bandwith: unknown key; did you mean 'bandwidth'?" in done.stderr
    assert not api.plant(AS1).lsps


async def test_the_api_says_why(call):
    x = {"name": "x", "from": A1, "to": C2, "bandwidth": "1G"}
    await call("POST", "lsps", x, 201)
    assert [(row["source"], row["booked"]) for row in await call("GET", "ledger")] == [
        (A1, G),
        (A2, G),
    ]
    await call("POST", "lsps", x, 409)
    await call("PATCH", "lsps/x", {"to": A2}, 409)
    await call("PATCH", "lsps/y", {}, 404)
    await call("POST", "lsps", [], 400)
    await call("POST", "lsps", None, 400, data=b"\xff")
    await call("POST", "lsps", {**x, "name": "a b"}, 400)
    too_wide = {**x, "name": "y", "bandwidth": "1T"}
    assert (await call("POST", "lsps", too_wide, 422))["causes"] == ["bandwidth"]
    assert (await call("POST", "lsps?keep_trying", too_wide, 201))["state"] == "down"
    assert (await call("PATCH", "lsps/y", {"bandwidth": None}))["state"] == "up"


def test_what_was_acknowledged_survives_kill_9(tmp_path):
    (tmp_path / "net.yaml").write_text(f"nodes: [{{id: {A1}}}, {{id: {A2}}}]\nlinks: []\n")
    with held_port() as api, held_port() as listen:
        config = {"domain": 1, "ted": {"file": "net.yaml"}, "state_dir": "state"}
        config |= {"api": {"listen": api}, "pcep": {"listen": listen}}
        (tmp_path / "pced.yaml").write_text(yaml.safe_dump(config))
        lsp = partial(pced_json, "lsp", PCED_CONFIG=str(tmp_path / "pced.yaml"))
        with background(tmp_path, "run", tmp_path / "pced.yaml") as daemon:
            daemon.wait_for("serving")
            added = lsp("add", "x", A1, A2, "--bandwidth", "1G", "--keep-trying")
            daemon.process.send_signal(signal.SIGKILL)
        with background(tmp_path, "run", tmp_path / "pced.yaml") as daemon:
            daemon.wait_for("serving")
            assert [(x["id"], x["spec"]) for x in lsp("list")] == [(added["id"], added["spec"])]


async def test_changes_that_wait_for_a_move_are_all_kept(api, call):
    lsp = await api.add(destination=A2)
    api.tables[A3].open.clear()
    api.change(A1, A2, te_metric=500)
    await until(lambda: api.tables[A3].is_waiting)
    tasks = len(api.plant(AS1)._tasks)
    changes = {"bandwidth": "1G"}, {"max_hops": 5}
    patches = asyncio.gather(*(call("PATCH", "lsps/x", change) for change in changes))
    await until(lambda: len(api.plant(AS1)._tasks) >= tasks + 2)
    api.tables[A3].open.set()
    await patches
    assert (lsp.spec.bandwidth, lsp.spec.max_hops) == (G, 5)


async def test_a_mistyped_dry_run_deletes_nothing(api, call):
    await call("PUT", "lsps", {"lsps": [{"name": "x", "from": A1, "to": A2}]})
    await call("PUT", "lsps?dry_run=yes", {"lsps": []})
    for query in "dry_run=perhaps", "dry-run":
        await call("PUT", f"lsps?{query}", {"lsps": []}, status=400)
    await call("DELETE", "lsps/x?dry_run", status=400)
    assert "not found" in (await call("GET", "lsp", status=404))["error"]
    assert list(api.plant(AS1).lsps) == ["x"]
