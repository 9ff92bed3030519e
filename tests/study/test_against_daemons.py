"""A study and real daemons, on the same network and the same requests."""

from contextlib import suppress
from pathlib import Path

import pytest

from pced.lsp.errors import SetupError
from pced.study.spec import Study
from pced.study.trial import Setting, Trial, run_trial
from tests.support.daemons import PARENT, Daemons, until
from tests.support.networks import Builder

STRATEGIES = ["explore", "brpc", "per-domain", "flood", "hierarchical", "hybrid"]
METRICS = {"metric": [1, 60000], "delay": ["1ms", "9ms"]}


def told(lsp):
    """Its own links, and the metrics that pin down the rest."""
    if lsp is None:
        return None
    path = lsp.active.whole_path
    return [(x.target, x.channel) for x in path.links], path.domains, dict(path.metrics)


def simulated(strategy, kind):
    links = {"bandwidth": "1G", "channels": 2, **METRICS}
    network = {"waxman": {"domains": 4, "routers": 16, "links": 20}, "borders": 9}
    study = Study.model_validate(
        {
            "network": {**network, "adjacencies": 5, "inside": links, "between": links},
            "traffic": {"requests": 40, "holding": "forever", "across": "80%", "mix": kind},
            "sweep": {"slack": "60%"} if "bounds" in kind else {},
            "strategies": [strategy],
        }
    )
    setting, answers = Setting(study, Path(), None), []
    trial = Trial(0, study.points()[0], 0)
    counts = run_trial(setting, trial, lambda spec, lsp: answers.append((spec, told(lsp))))
    return setting.topology, answers, counts


@pytest.fixture(
    params=[
        *((name, {"bandwidth": ["200M", "600M"]}) for name in STRATEGIES if name != "flood"),
        ({"strategy": "flood", "flood": {"prune": False}}, {"bandwidth": "400M"}),
        ({"strategy": "source", "source": {"updates": "sb"}}, {"bandwidth": "400M"}),
        ("dpv", {"bandwidth": "1M"}),  # under load, it depends on when the vectors arrive
        ("explore", {"bandwidth": "400M", "bounds": "delay"}),
        ("hierarchical", {"wavelength": True}),
    ],
    ids=str,
)
def outcome(request):
    strategy, kind = request.param
    return {"strategy": strategy} if isinstance(strategy, str) else strategy, *simulated(
        strategy, kind
    )


async def test_a_study_gives_the_paths_that_real_daemons_give(outcome):
    section, topology, answers, counts = outcome
    network = Builder()
    network.nodes, network.links = {n.id: n for n in topology.nodes}, list(topology.links)
    has_parent = section["strategy"] in ("hierarchical", "hybrid")
    interdomain = {**section, "parent": True} if has_parent else section
    async with Daemons(network, interdomain=interdomain, lsp={"reoptimise": 0}) as daemons:
        if has_parent:
            await daemons.start_parent()
        await daemons.start()
        await until(
            lambda: all(
                len(daemons[d].lsps.plant.neighbours) == len(daemons.neighbours(d))
                for d in daemons.teds
            )
        )
        for spec, expected in answers:
            lsp = None
            with suppress(SetupError):
                lsp = await daemons[network.nodes[spec.source].domains[0]].lsps.intents.add(spec)
            assert told(lsp) == expected, spec.name
        if (strategy := section["strategy"]) != "explore":  # there, timing decides the number
            labels = [{"strategy": strategy, "type": kind} for kind in ("request", "reply")]
            everyone = [*daemons.teds, *[PARENT] * has_parent]
            sent = sum(
                daemons.metric(d, "strategy_messages_total", **each)
                for d in everyone
                for each in labels
            )
            assert sent == counts["messages"]
    assert 3 < counts["blocked"] < 30 or strategy == "dpv"
