import subprocess

import pytest

from pced.files.errors import InputError
from pced.provision.demands import Reading, Routers
from pced.provision.traffic_file import read_traffic
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology
from tests.robustness.capped import SCALE, start
from tests.support.command import TIMEOUT

NODES = '{"nodes": [{"id": "192.0.2.1", "name": "Zürich"}]}\n'
LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
TOO_MUCH = {
    "deep.yaml": (lambda: "- " * 10**6, "32 deep"),
    "laughs.yaml": (lambda: LAUGHS, "1,000,000 values"),
    "echoes.yaml": (lambda: f"a: &a {'x' * 10**6}\nnodes: [{'*a, ' * 10**4}]", "1,000,000 values"),
    "many.json": (lambda: '{"nodes": [' + "{}," * 20_000_000 + "{}]}", "5,000,000 values"),
    "wrong.json": (lambda: '{"nodes": [' + "{}," * 10**5 * SCALE**2 + "{}]}", "and many more"),
}
if SCALE > 1:  # these take seconds
    TOO_MUCH["large.yaml"] = lambda: " " * (2**26 + 1), "64 MiB"
    TOO_MUCH["many.graphml"] = lambda: "<graphml>" + "<a/>" * 15_000_000, "5,000,000 values"
    TOO_MUCH["many.yaml"] = lambda: "nodes: [" + "a," * 30_000_000 + "]", "5,000,000 values"
    TOO_MUCH["many.gml"] = lambda: "graph [" + "a 1 " * 15_000_000 + "]", "5,000,000 values"


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_file_over_a_limit_is_refused_under_a_cap(tmp_path, name):
    text, words = TOO_MUCH[name]
    (path := tmp_path / name).write_text(text())
    with start("check", path, stderr=subprocess.PIPE) as process:
        try:
            _, errors = process.communicate(timeout=TIMEOUT)
        finally:
            process.kill()
            path.unlink()
    assert (process.returncode, words in errors) == (2, True), errors[-1000:]


def test_a_traffic_table_over_a_limit_is_refused(tmp_path):
    (network := tmp_path / "net.json").write_text(NODES)
    for text, words in ("a\n" * 2_000_000, "1,000,000 rows"), ("," * 10**7, "5,000,000 values"):
        (path := tmp_path / "traffic.csv").write_text(text)
        with pytest.raises(InputError, match=words):
            read_traffic(path, Routers(Ted(read_topology(network))), Reading())


def test_a_fault_far_into_a_long_list_keeps_its_position(tmp_path):
    ids = [f"10.0.{n // 250}.{n % 250}" for n in range(1000)]
    ids[700] = "nonsense"
    (path := tmp_path / "net.yaml").write_text("nodes:\n" + "".join(f"- id: {x}\n" for x in ids))
    with pytest.raises(InputError, match=r":702: nodes\[700\]\.id"):
        read_topology(path)


def test_a_legacy_code_page_in_json_is_not_taken_for_a_name(tmp_path):
    (path := tmp_path / "net.json").write_text(NODES, "cp1252")
    with pytest.raises(InputError, match=r"nodes\[0\]\.name: .*UTF-8"):
        read_topology(path)


@pytest.mark.parametrize("kind", ["json", "yaml"])
def test_a_markdown_fence_is_passed_over(tmp_path, kind):
    (path := tmp_path / f"net.{kind}").write_text(f"```{kind}\n{NODES}```\n")
    assert [node.name for node in read_topology(path).nodes] == ["Zürich"]
