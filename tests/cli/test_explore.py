"""Exploration through the executable, with daemons that are processes of their own."""

import os
import signal

import pytest

from tests.support.command import kept_demo, pced, pced_json

WEST, CORE, SOUTH, EAST = (f"AS6450{number}" for number in range(1, 5))


def ask(daemon, line, status=0):
    return pced_json("request", *line.split(), "--config", daemon["config"], status=status)


def test_explain_shows_where_each_route_ended(west):
    done = pced("request", "a1", "d3", "--max-delay", "10ms", "--explain", "-c", west["config"])
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert f"{WEST} > {CORE} > {EAST} pruned: the delay bound cannot be met" in lines
    assert f"{WEST} > {SOUTH} > {CORE} > {EAST} 1 reached the destination" in lines
    assert lines[1].endswith(" ms explored")


def test_explain_has_json_also_without_a_path(west):
    answer = ask(west, "a1 d3 --max-delay 9ms --explain", status=1)
    assert answer["no_path"]["causes"] == ["delay"]
    assert [WEST, SOUTH, CORE] in [step["route"] for step in answer["explain"]]
    assert [step["fate"] for step in ask(west, "a1 a3 --explain")["explain"]] == [
        "local",
        "reached",
    ]


def test_several_paths_and_the_nonlinear_length(west):
    paths = ask(west, "a1 d3 --max-delay 30ms --paths 20")["paths"]
    costs = [(path["metrics"]["te"], path["metrics"]["delay"]) for path in paths]
    assert (costs[0], costs[-1]) == ((50, 25_000), (140, 10_000))
    assert sorted(costs) == costs == sorted(costs, key=lambda cost: -cost[1])
    (path,) = ask(west, "a1 d3 --max-delay 30ms --max-te 140 --nonlinear")["paths"]
    best = min(costs, key=lambda cost: max(cost[0] / 140, cost[1] / 30_000))
    assert (path["metrics"]["te"], path["metrics"]["delay"]) == best


@pytest.mark.parametrize("flags", ["--nonlinear", "--paths 2"])
def test_what_needs_a_bound_says_so(west, flags):
    done = pced(
        "request", "a1", "d3", *flags.split(), "-c", west["config"], status=2, COLUMNS="200"
    )
    assert "add a bound" in done.stderr


def test_with_a_transit_pce_frozen_or_killed_the_remaining_route_serves(tmp_path):
    with kept_demo(tmp_path) as (_, printed):
        west, _, south, _ = printed["daemons"]
        for number in signal.SIGSTOP, signal.SIGKILL:
            os.kill(south["pid"], number)
            answer = ask(west, "a1 d3 --explain")
            (path,) = answer["paths"]
            assert (path["domains"], path["metrics"]["te"]) == ([WEST, CORE, EAST], 50)
            assert not path["optimal"]
            fates = {tuple(step["route"]): step["fate"] for step in answer["explain"]}
            assert fates[WEST, SOUTH] == "silent"
            if number == signal.SIGSTOP:  # the target's timer ended it, so once was enough
                roots = [step["fate"] for step in answer["explain"] if step["route"] == [WEST]]
                assert roots.count("explored") == 1


@pytest.mark.parametrize("strategy", ["per-domain", "flood", "dpv", "source", "hybrid"])
def test_a_request_chooses_its_strategy(west, strategy):
    answer = ask(west, f"a1 d3 --strategy {strategy} --explain")
    assert answer["paths"][0]["domains"][-1] == EAST
    first = {"per-domain": "handed_on", "flood": "flooded", "source": "expanded", "dpv": "brpc"}
    assert answer["explain"][0]["fate"] == first.get(strategy, "no_parent")
