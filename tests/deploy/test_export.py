"""`pced lab export`, and its committed results."""

import json
import os

import jsonschema
import pytest
import yaml

from pced.files.errors import InputError
from pced.lab.clab.folder import RECORD, write_files
from tests.deploy import generated
from tests.deploy.walkthrough import LABS, topology
from tests.support.command import pced, pced_json
from tests.support.lab import NETWORKS
from tests.support.outside_data import DATA, ROOT, needs_data

SCHEMA = DATA / "clab.schema.json"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_text() for path in files}


@pytest.fixture(scope="module")
def with_lans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    options = "--listen-on-lan", "--authentication", "md5", "--monitoring"
    pced("lab", "export", NETWORKS / "campus.yaml", folder, *options)
    return folder / "campus.clab.yml"


@pytest.fixture(params=[*generated.LAB_OPTIONS, "with LANs"])
def exported(request, with_lans):
    return with_lans if request.param == "with LANs" else topology(request.param)


def test_the_committed_copies_are_current(tmp_path):
    """To write them again: python -m tests.deploy.generated"""
    generated.write(tmp_path)
    fresh = contents(tmp_path)
    assert fresh == {name: (ROOT / name).read_text() for name in fresh}
    for lab in generated.LAB_OPTIONS:
        written = contents(tmp_path / "containerlab" / lab / "nodes")
        assert contents(LABS / lab / "nodes").keys() == written.keys()


@needs_data
def test_containerlabs_schema_accepts_it(exported):
    # Python has no Unicode classes, which the schema has for an address's zone.
    schema = json.loads(SCHEMA.read_text().replace(r"\\p{N}\\p{L}", r"\\w"))
    validator = jsonschema.Draft7Validator(schema)
    validator.validate(content := yaml.safe_load(exported.read_text()))
    content["topology"]["defaults"]["kind"] = "no such kind"
    assert not validator.is_valid(content)


def test_what_a_topology_names_exists_and_nothing_is_used_twice(exported):
    content = yaml.safe_load(exported.read_text())["topology"]
    nodes = content["nodes"].values()
    ends = [end for link in content["links"] for end in link["endpoints"]]
    assert {end.partition(":")[0] for end in ends} <= content["nodes"].keys()
    assert all((exported.parent / b.partition(":")[0]).is_dir() for n in nodes for b in n["binds"])
    addresses = [node["mgmt-ipv4"] for node in nodes if "mgmt-ipv4" in node]
    ports = [port.rpartition(":")[0] for node in nodes for port in node.get("ports", ())]
    assert all(port.startswith("127.0.0.1:") for port in ports)
    for used in ends, addresses, ports:
        assert len(set(used)) == len(used)


def test_the_command_keeps_an_edit_and_says_so(tmp_path):
    told = pced_json("lab", "export", "single-domain", tmp_path, "--management", "172.20.7.0/24")
    assert {*told["files"], RECORD} == contents(tmp_path).keys()
    assert "172.20.89." not in "".join(contents(tmp_path).values())
    (tmp_path / "nodes/r2/frr.conf").write_text("mine")
    before = contents(tmp_path)
    done = pced("lab", "export", "single-domain", tmp_path, "--mpls", status=2)
    assert "nodes/r2/frr.conf: edited" in done.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--management", "172.20.7.0/28"), "at least a /27"),
        (("--management", "192.0.2.0/24"), "overlaps"),
        (("--management", "127.0.0.0/24"), "cannot be a LAN's"),
        (("--name", "my lab"), "cannot name a lab"),
        (("--pathd", "r9"), "r9"),
    ],
)
def test_a_bad_option_writes_nothing(tmp_path, options, words):
    done = pced("lab", "export", "single-domain", tmp_path / "lab", *options, status=2)
    assert words in " ".join(done.stderr.replace("│", " ").split())
    assert list(tmp_path.iterdir()) == []


def test_a_router_may_not_take_another_nodes_name(tmp_path):
    network = (ROOT / "pced/lab/networks/single-domain.yaml").read_text().replace("r2", "grafana")
    (path := tmp_path / "net.yaml").write_text(network)
    done = pced("lab", "export", path, tmp_path / "lab", "--monitoring", status=2)
    assert "grafana is taken" in done.stderr


def test_a_second_export_replaces_and_removes_only_its_own(tmp_path):
    write_files(tmp_path, {"kept": "1", "a/gone": "1", "b/gone": "1", "edited": "1"})
    (tmp_path / "b/notes").write_text("mine")
    (tmp_path / "edited").write_text("mine")
    write_files(tmp_path, {"kept": "2"})
    (tmp_path / RECORD).unlink()
    assert contents(tmp_path) == {"kept": "2", "b/notes": "mine", "edited": "mine"}
    assert not (tmp_path / "a").exists()


def put_file(path, _):
    path.write_text("mine")


def put_link_to_folder(path, elsewhere):
    path.symlink_to(elsewhere)


def put_link_to_file(path, elsewhere):
    path.symlink_to(elsewhere / "file")


def put_record_of_elsewhere(path, _):
    path.write_text(json.dumps({"../elsewhere/file": "0"}))


@pytest.mark.parametrize(
    ("name", "put"),
    [
        ("top", put_file),
        ("top", put_link_to_file),
        ("top", put_link_to_folder),
        ("nodes", put_file),
        ("nodes", put_link_to_folder),
        (RECORD, put_file),
        (RECORD, put_link_to_file),
        (RECORD, put_record_of_elsewhere),
    ],
)
def test_whatever_is_in_the_way_stays(tmp_path, name, put):
    folder, elsewhere = tmp_path / "lab", tmp_path / "elsewhere"
    folder.mkdir()
    elsewhere.mkdir()
    put(folder / name, elsewhere)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="name another folder"):
        write_files(folder, {"first": "new", "top": "new", "nodes/file": "new"})
    assert contents(tmp_path) == before


def test_the_containers_users_can_read_it_whatever_the_umask(tmp_path):
    before = os.umask(0o077)
    try:
        write_files(tmp_path, {"nodes/r1/file": ""})
    finally:
        os.umask(before)
    modes = [path.stat().st_mode & 0o777 for path in sorted(tmp_path.glob("nodes/**/*"))]
    assert modes == [0o755, 0o644]
