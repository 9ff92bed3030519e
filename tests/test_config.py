import re
from ipaddress import IPv4Network
from pathlib import Path

import pytest
from pydantic import ValidationError

from pced.config import Address, Config, load_config
from pced.files.errors import InputError
from pced.files.schema import keys_of
from pced.interdomain.settings import Settings
from pced.ted.model import Domain

PAGE = (Path(__file__).parents[1] / "docs" / "configuration.md").read_text(encoding="utf-8")
MINIMAL = "domain: 64501\nted: [{file: net.yaml}]\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "pce.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "pce.yaml")

    return load


def test_defaults(load):
    config = load(MINIMAL + "peers:\nmetrics:\npcep: {listen: }")
    assert dict(config.pcep) == {
        "listen": Address("127.0.0.1", 4189),
        "allow": (IPv4Network("127.0.0.0/8"),),
        "id": None,
        "keepalive": 30,
        "dead": 120,
        "max_labels": 9,
        "max_sessions": 10_000,
        "max_lsps": 2_000_000,
        "tls": None,
    }
    assert {key: value for key, value in config.interdomain if value is not None} == {
        "fallback": "explore",
        "last_resort": True,
        "strategy": "explore",
        "tpwt": 2,
        "ttl": 32,
        "granularity": "domain",
        "confidential": True,
        "timeout": 5,
        "hold": 5,
        "key_lifetime": 600,
        "refresh": 60,
    }
    assert config.interdomain.settings == Settings()
    assert (config.prefixes, config.peers, config.metrics, config.api) == ((), (), None, None)
    assert (config.search.budget, config.log.level) == (2_000_000, "info")
    with pytest.raises(ValidationError, match="frozen"):
        config.pcep.dead = 1


def test_the_documented_example_loads_however_it_is_saved(load, tmp_path):
    example = re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1]
    config = load(example)
    assert config.ted[0].file == tmp_path / "as64501.topology.yaml"
    assert config.peers[0].address == ("127.0.1.2", 4189)
    assert config.metrics.listen.port == 9189
    shouted = re.sub(r"\w+: ", lambda key: key[0].upper().replace("_", "-"), example)
    assert load(shouted.replace("\n", "\r\n"), "utf-16") == config


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("as 64501", Domain(64501)),
        ("1.10", Domain(65546)),
        ("AS64501/0.0.0.1", Domain(64501, "0.0.0.1")),
        ("{AS: 64501, Area: 256}", Domain(64501, "0.0.1.0")),
        ("{as: 64501, area: 0}", Domain(64501, "0.0.0.0")),
    ],
)
def test_domains(load, text, domain):
    assert load(MINIMAL.replace("64501", text)).domain == domain


@pytest.mark.parametrize(
    "text", ["0", "4294967296", "64501.0", "1.65536", "64.050", "[1]", "{area: 1}", "1/x", "core"]
)
def test_bad_domains(load, text):
    with pytest.raises(InputError, match=r"pce\.yaml:1: domain: "):
        load(MINIMAL.replace("64501", text))


def test_the_dead_timer_follows_the_keepalive_as_far_as_it_can(load):
    assert load(MINIMAL + "pcep: {keepalive: 2s}").pcep.dead == 8
    assert load(MINIMAL + "pcep: {keepalive: 2min}").pcep.dead == 255


def test_what_may_be_shared_or_zero(load):
    config = load(
        MINIMAL + "metrics: {listen: 'localhost:8189'}\napi: {}\n"
        "interdomain: {hold: 0, strategy: BRPC, confidential: No}\n"
        "peers: [{domain: 2, address: 127.0.0.2}, {domain: 2, address: 127.0.0.3}]"
    )
    assert config.metrics.listen == config.api.listen
    assert (config.interdomain.hold, config.interdomain.confidential) == (0, False)
    assert len(config.peers) == 2


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("pcep: {keepalve: 1}", "pcep.keepalve: unknown key; did you mean 'keepalive'?"),
        ("log: {colour: 1}", "the keys here are level"),
        ("log: debug", "log: expected 'key: value' pairs (level, format), not 'debug'"),
        ("log: {level: warn}", "did you mean 'warning'?"),
        ("pcep: {keepalive: 1.5s}", "whole seconds from 1 to 255"),
        ("pcep: {dead: 30}", "pcep.dead: dead (30s) must be longer"),
        ("pcep: {keepalive: 255}", "pcep.keepalive: dead (255s) must be longer"),
        ("pcep: {allow: [10.0.0.1/8]}", "pcep.allow[0]: '10.0.0.1/8' has host bits"),
        ("interdomain: {strategy: flooding}", "did you mean 'flood'?"),
        ("interdomain: {strategy: hybrid}", "interdomain.strategy: hybrid needs a parent PCE"),
        ("interdomain: {parent: 127.0.0.1}", "pcep.listen has the address 127.0.0.1 too"),
        ("interdomain: {parent: parent.example}", "interdomain.parent.address: "),
        ("interdomain: {fallback: hybrid}", "write one of: brpc, explore, flood"),
        ("interdomain: {dpv: {low: 20%}}", "interdomain.dpv.low: write its lower and upper"),
        ("interdomain: {dpv: {high: [10%, 90%]}}", "the low band has to end before"),
        ("interdomain: {dpv: {knee: 75}}", "write it like 85% or 0.85"),
        ("interdomain: {dpv: {knee: 100%}}", "under 100%"),
        ("interdomain: {source: {updates: sb, abstraction: star}}", "one cost for a full mesh"),
        ("interdomain: {source: {penalty: 0.5}}", "write one from 1 to 1000"),
        ("interdomain: {source: {factor: 1}}", "interdomain.source.factor: "),
        ("interdomain: {flood: {smoothing: 0}}", "more than zero"),
        ("interdomain: {timeout: 0}", "longer than zero"),
        ("interdomain: {timeout: 1,5s}", "write a decimal point"),
        ("interdomain: {confidential: maybe}", "neither true nor false"),
        ("api: {listen: 192.0.2.1}", "api.listen: beyond loopback the API needs a token"),
        ("metrics: {listen: '0.0.0.0:4189'}", "metrics.listen: pcep.listen takes"),
        ("peers: [{domain: 2}]", "peers[0].address: this key is required"),
        ("peers: [{domain: 2, adress: 127.0.0.2}]", "did you mean 'address'?"),
        ("peers: [{domain: 2, address: 0.0.0.0}]", "nobody can connect"),
        ("peers: [{domain: 2, address: '127.0.0.1:5'}]", "pcep.listen has the address"),
        ("peers: [{domain: 64501/1, address: 127.0.0.2}]", "own domain"),
        (
            "peers: [{domain: 2, address: '127.0.0.2:1'}, {domain: 3, address: '127.0.0.2:2'}]",
            "peers[1].address: peers[0] has the address 127.0.0.2 too",
        ),
    ],
)
def test_one_mistake_gives_one_message_with_line_key_and_mend(load, text, problem):
    with pytest.raises(InputError) as caught:
        load(MINIMAL + text)
    assert problem in caught.value.problem
    assert caught.value.line == 3
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("ted", "problem"),
    [
        ("[]", "name a source"),
        ("[{file: a, capture: b}]", "one of 'file', 'capture' and 'ospf'"),
        ("[{capture: b, defaults: {delay: 1}}]", "only a 'file' source"),
        ("[{file: [a]}]", "not a path"),
        ('[{file: "a\\0"}]', "not a path"),
    ],
)
def test_bad_sources(load, ted, problem):
    with pytest.raises(InputError, match=problem):
        load(f"domain: 1\nted: {ted}")


CHILD = "{domain: 1, address: 127.0.0.2}"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"[{CHILD}]\nted: [{{file: a}}]", "ted: a daemon with 'children' is only a parent"),
        (f"[{CHILD}]\ninterdomain: {{parent: 127.0.0.3}}", "is only a parent"),
        (f"[{CHILD}, {{domain: 1/1, address: 127.0.0.3}}]", "name the area of each"),
        (f"[{CHILD}, {{domain: 2, address: 127.0.0.2}}]", "has the address 127.0.0.2 too"),
    ],
)
def test_bad_parents(load, text, problem):
    assert load(f"domain: 9\nchildren: {CHILD}").load_topology().nodes == ()
    with pytest.raises(InputError, match=problem):
        load(f"domain: 9\nchildren: {text}")


def test_faults_are_reported_together(load):
    with pytest.raises(InputError) as caught:
        load("domain: x\nted: [{file: a}]\npcep:\n  listen: nowhere\nsearch: {budget: 0}")
    assert re.findall(r"pce\.yaml:(\d+):", str(caught.value)) == ["1", "4", "5"]


def test_the_topology_is_loaded_with_defaults(load, tmp_path):
    (tmp_path / "net.yaml").write_text(
        "nodes: [{id: 10.0.0.1}, {id: 10.0.0.2}]\nlinks: [{from: 10.0.0.1, to: 10.0.0.2}]"
    )
    config = load("domain: 1\nted: [{file: net.yaml, defaults: {bandwidth: 1G, te_metric: 0}}]")
    assert [(k.bandwidth, k.te_metric) for k in config.load_topology().links] == [(1e9, 0)] * 2


def test_a_domain_must_own_a_router(load, tmp_path):
    (tmp_path / "net.yaml").write_text("nodes: [{id: 10.0.0.1, domain: 64502}]")
    with pytest.raises(InputError, match=r"pce\.yaml:1: domain: no router .* AS64501.*AS64502"):
        load(MINIMAL).load_topology()


def all_keys(section, prefix=""):
    for key, inner in keys_of(section).items():
        assert section.model_fields[key].description
        yield from all_keys(inner, f"{prefix}{key}.") if inner else [prefix + key]


def test_the_page_lists_exactly_the_keys_there_are():
    table = PAGE.partition("## Keys")[2].partition("\n## ")[0]
    listed = re.findall(r"^\| `([\w.]+)` \| \S", table.replace("[]", ""), re.MULTILINE)
    assert sorted(listed) == sorted(all_keys(Config))
