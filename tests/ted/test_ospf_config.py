import pytest

from pced.config import load_config
from pced.files.errors import InputError
from tests.support.command import pced


@pytest.fixture
def write(tmp_path):
    def write(keys="", more="", domain="64501"):
        path = tmp_path / "pce.yaml"
        path.write_text(f"domain: {domain}\nted:\n  - ospf: {{interface: eth1, {keys}}}\n{more}")
        return path

    return write


def error_of(path):
    with pytest.raises(InputError) as caught:
        load_config(path)
    return str(caught.value).replace(str(path), "")


def test_defaults(write):
    (source,) = load_config(write("hello: 2s")).ospf
    assert dict(source) == {
        "interface": "eth1",
        "router_id": None,
        "area": None,
        "area_type": "normal",
        "network": "broadcast",
        "hello": 2,
        "dead": 8,
        "retransmit": 5,
        "mtu_ignore": False,
        "authentication": (),
        "hold": 20,
        "stale": 300,
    }


@pytest.mark.parametrize("key", ["0123", "1.10", "no", "hunter2"])
def test_a_key_is_the_text_as_written_and_never_shown(write, key):
    config = load_config(write(f"authentication: {{type: MD5, key: {key}}}"))
    assert config.ospf[0].authentication[0].key == key
    assert "hunter2" not in repr(config) + str(config)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("hello: 500ms", "ospf.hello: OSPF cannot carry '500ms'"),
        ("hello: 10, dead: 10", "ospf.dead: dead (10s) must be longer than hello (10s)"),
        ("router_id: 0.0.0.0", "not an ID"),
        ("area: backbone", "is not an area"),
        ("area_type: stub", "the backbone cannot be"),
        ("network: p2p", "point-to-point"),
        ("retransmit: 0", "longer than zero"),
        ("helo: 1", "did you mean 'hello'?"),
        ("authentication: {type: md5}", "key: this key is required"),
        ("authentication: [{type: md5, key: a}, {type: md5, key: b}]", "its own key_id"),
        ("authentication: [{type: md5, key: a}, {type: simple, key: b}]", "not both"),
    ],
)
def test_errors(write, keys, words):
    assert words in error_of(write(f"area: 0, {keys}" if "stub" in keys else keys))


def test_sources_that_do_not_fit_together(write):
    assert "another source listens on eth1" in error_of(write(more="  - ospf: {interface: eth1}"))
    assert "serves area 0.0.0.1 alone" in error_of(write("area: 2", domain="64501/1"))
    assert "for the files beside OSPF" in error_of(write(more="    adds: nothing"))


@pytest.mark.parametrize(
    "slip",
    [
        "hunter2",
        "[md5, hunter2]",
        "{md5 hunter2}",
        "{type: hunter2, key: md5}",
        "{type: md5, key_id: hunter2, key: 1}",
        "{type: md5, key:hunter2}",
        "{type: md5, key: a,hunter2}",
        "{type: md5, key: [hunter2]}",
        "{type: md5, key: !hunter2 }",
        "{type: md5, key: *hunter2}",
        "{type: md5, key: @hunter2}",
        "{type: md5, password: hunter2}",
    ],
)
def test_no_error_shows_a_secret(write, slip):
    assert "hunter2" not in error_of(write(f"authentication: {slip}"))


def test_check_needs_no_interface_and_reads_the_files_beside_ospf(write, tmp_path):
    (tmp_path / "borders.yaml").write_text(
        "nodes: [{id: 10.0.0.9, domain: 64502}]\nlinks: [{from: 10.0.0.1, to: 10.0.0.9}]"
    )
    path = write("authentication: {type: md5, key: hunter2}", "  - file: borders.yaml")
    printed = pced("check", path).stdout
    assert ("eth1" in printed, "hunter2" in printed, "warning" in printed) == (True, False, False)
