"""The JSON Schemas, as an editor would use them."""

import json
import re
from functools import cache

import pytest
import yaml
from jsonschema import Draft202012Validator

from tests.support.command import pced
from tests.support.outside_data import ROOT

PAGES = {
    "config": ["configuration", "security"],
    "topology": ["topology"],
    "lsps": ["lsps"],
    "study": ["studies"],
}
FIRST_KEY = {"config": "domain:", "topology": "nodes:", "lsps": "lsps:", "study": "network:"}


@cache
def validator(subject):
    schema = json.loads(text := pced("schema", subject).stdout)
    assert '"description": null' not in text
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_apis_description_is_printed_too():
    assert "/lsps" in json.loads(pced("schema", "api").stdout)["paths"]


@pytest.mark.parametrize("subject", PAGES)
def test_the_examples_of_the_docs_are_valid(subject):
    texts = [
        text
        for page in PAGES[subject]
        for text in re.findall(r"```yaml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
        if text.startswith(FIRST_KEY[subject])
    ]
    assert texts
    for text in texts:
        validator(subject).validate(yaml.safe_load(text))


def test_the_projects_own_files_are_valid():
    networks = [*ROOT.glob("pced/lab/networks/*.yaml"), *ROOT.glob("tests/frr/networks/*.yaml")]
    configs = [*ROOT.glob("deploy/**/pced.yaml"), *ROOT.glob("containerlab/**/pced.yaml")]
    studies = list(ROOT.glob("pced/study/studies/*.yaml"))
    for subject, paths in ("topology", networks), ("config", configs), ("study", studies):
        assert paths
        for path in paths:
            validator(subject).validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    "mistake",
    [
        {"pcep": {"keepalve": 3}},
        {"log": {"level": "loud"}},
        {"peers": [{"domain": 2}]},
        {"interdomain": {"confidential": "perhaps"}},
        {"state_dir": ["a", "b"]},
    ],
)
def test_a_mistake_is_marked(mistake):
    config = {"domain": {"as": 1, "area": 0}, "ted": {"file": "net.yaml"}, "api": None}
    assert validator("config").is_valid(config)
    assert not validator("config").is_valid(config | mistake)
