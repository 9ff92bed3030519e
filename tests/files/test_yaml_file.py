from pathlib import Path

import pytest

from pced.files.document import Fault
from pced.files.errors import InputError
from pced.files.yaml_file import parse_yaml, read_yaml

BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 12)
)
ALIAS_TOWER = "- &a0 []\n" + "".join(f"- &a{n} [*a{n - 1}]\n" for n in range(1, 900))


def parse(text):
    return parse_yaml(Path("f.yaml"), text)


def test_scalars_stay_text_and_keys_are_normalised():
    root = parse("%YAML 1.2\n---\nTE-Metric: 010\nb: [no, 1.10, 1:30, ~, 'null']\nc:\n---\n").root
    assert root == {"te_metric": "010", "b": ["no", "1.10", "1:30", None, "null"], "c": None}


def test_a_merge_key_fills_in_what_a_mapping_lacks():
    root = parse("- &a {x: 1, y: 1}\n- &b {x: 2, z: 2}\n- {y: 3, <<: [*a, *b]}").root
    assert root[2] == {"x": "1", "y": "3", "z": "2"}


def test_no_break_spaces_indent():
    assert parse("a:\n\xa0\xa0b:\xa01").root == {"a": {"b": "1"}}


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        ("# nothing\n", None, "empty"),
        ("a-b: 1\nA_B: 2", 2, "'a_b' is given twice"),
        ("a:\n\tb: 1", 2, "tabs"),
        ("a: [1, 2\nb: 1", 2, "starts on line 1"),
        ("a: 1\n---\nb: 2", 3, "second document"),
        ("a: {{ asn }}", 1, "template"),
        ("a: !include other.yaml", 1, "tag"),
        ("a: !%c0%80 x", None, "tag"),
        ("a: 1\nb: \x1b", 2, "control character"),
        ("a: &a [*a]", 1, "complete &a"),
        ("a: {<<: 1}", 1, "takes a mapping"),
        pytest.param("[" * 100, 1, "nested more than 32", id="deep"),
        pytest.param(BOMB, 6, "aliases stand for more", id="bomb"),
        pytest.param(ALIAS_TOWER, 34, "nested more than 32", id="deep by aliases"),
    ],
)
def test_faults_name_their_line(text, line, problem):
    with pytest.raises(InputError, match=problem) as caught:
        parse(text)
    assert caught.value.line == line


def test_a_legacy_code_page_matters_only_in_values(tmp_path):
    path = tmp_path / "f.yaml"
    path.write_bytes("# Zürich\na: 1".encode("cp1252"))
    assert read_yaml(path).root == {"a": "1"}
    path.write_bytes("# Zürich\na: Zürich".encode("cp1252"))
    with pytest.raises(InputError, match=r":2: .*UTF-8"):
        read_yaml(path)


def test_faults_are_listed_in_file_order_at_the_nearest_line():
    document = parse("a:\n  - x: 1\n  - y: 2\n    Z: 3")
    error = document.error([Fault(("a", 1, "z"), "bad"), Fault(("a", 0, "absent"), "missing")])
    assert str(error) == "f.yaml:2: a[0].absent: missing\nf.yaml:4: a[1].z: bad"
    assert str(document.error([Fault(("a",), "bad")] * 25)).endswith("and 5 more")
