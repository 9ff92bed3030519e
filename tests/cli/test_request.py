from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.command import held_port, pced, pced_json

A1, A3, D3 = "198.51.100.1", "198.51.100.3", "198.51.100.51"


@pytest.fixture
def ask(west):
    def ask(line, status=0):
        return pced_json("request", *line.split(), "--config", west["config"], status=status)

    return ask


def test_an_address_is_all_that_it_needs(west):
    assert pced("request", A1, A3, "--pce", west["pcep"]).stdout.splitlines() == [
        "HOP   NEXT          ROUTER  DOMAIN",
        "from  198.51.100.1  a1      AS64501",
        "1     192.0.2.6     a3      AS64501",
        "domains: AS64501",
        "metrics: te 15, igp 10, hops 1, delay 1 ms, jitter 0 us, loss 0%",
    ]


@pytest.mark.parametrize(
    ("line", "te", "routers"),
    [
        ("A1 D3", 50, "a2 b1 b2 d1 d3"),
        ("a1 d3 --bandwidth 2G --max-delay 20ms", 70, "a2 b1 b4 d2 d3"),
        ("a1 d3 --domains 64503,64502,64504 --objective DELAY", 140, "a3 c1 c2 b3 b4 d2 d3"),
        ("a1 d3 --exclude b2 --bidirectional", 70, "a2 b1 b4 d2 d3"),
        ("a1 a3 --exclude-link 192.0.2.6", 20, "a2 a3"),
    ],
)
def test_options_shape_the_path(ask, line, te, routers):
    [path] = ask(line)["paths"]
    assert [hop["name"] for hop in path["hops"] if "key" not in hop] == routers.split()
    assert (path["metrics"]["te"], path["optimal"]) == (te, True)


def test_a_label_stack(ask):
    [path] = ask("a1 a3 --msd 2 --via a2")["paths"]
    assert [hop["label"] for hop in path["hops"]] == [16002, 16003]


def test_a_disjoint_pair(ask):
    paths = ask("a1 a3 --disjoint node")["paths"]
    assert sorted(path["metrics"]["te"] for path in paths) == [15, 20]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a1 d3 --max-delay 1ms", "delay"),
        ("a1 a3 --include-any 0x4", "affinity"),
        ("a1 d3 --exclude-domain 64502", "exclusions"),
        ("a1 192.0.2.250", "unknown_destination"),
    ],
)
def test_no_path_names_its_cause(ask, line, cause):
    answer = ask(line, status=1)
    assert (answer["paths"], answer["no_path"]["causes"]) == ([], [cause])


def test_a_stranger_cannot_expand_a_key(demo):
    key = next(hop for hop in demo["requests"][0]["paths"][0]["hops"] if "key" in hop)
    expand = "--expand", f"{key['key']}@{key['pce_id']}"
    done = pced("request", *expand, "--pce", demo["daemons"][1]["pcep"], status=1)
    assert done.stdout.startswith("no path: the path key is unknown, expired or meant for another")


def test_requests_from_one_address_take_turns(ask):
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(ask, ["a1 d3"] * 3))
    assert [answer["paths"][0]["metrics"]["te"] for answer in answers] == [50] * 3


def test_a_refusal_is_explained(west):
    done = pced("request", A1, D3, "--disjoint", "link", "--pce", west["pcep"], status=1)
    assert "only inside one domain" in done.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (A1, "needs a source and a destination"),
        ("a1 a3", "names need --config"),
        (f"{A1} {A3} --bandwidth lots", "--bandwidth"),
        (f"{A1} {A3} --priority 8", "--priority"),
        ("--expand 7", "not a path key"),
    ],
)
def test_bad_usage(west, line, words):
    done = pced("request", *line.split(), "--pce", west["pcep"], status=2, COLUMNS="200")
    assert words in done.stderr


def test_an_absent_pce():
    with held_port() as address:
        done = pced("request", A1, A3, "--pce", address, status=1)
    assert f"cannot reach a PCE at {address}" in done.stderr


def test_a_silent_pce():
    with held_port(listening=True) as address:
        done = pced("request", A1, A3, "--pce", address, "--timeout", "0.2s", status=1)
    assert f"no answer from {address}" in done.stderr
