"""`pced study`, as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from pced.files.errors import InputError
from pced.interdomain.settings import Strategy
from pced.study.networks import topology_for
from pced.study.spec import Study, packaged, read_study
from pced.study.traffic import Unfit
from pced.study.trial import Setting
from tests.support.command import environment, pced

SMALL = {
    "title": "<b>Ours</b> at $1 or $2",
    "runs": 2,
    "network": {
        "waxman": {"domains": 4, "routers": 12, "links": 12},
        "inside": {"bandwidth": "1G"},
    },
    "traffic": {"requests": 15, "mix": {"bandwidth": ["300M", "700M"]}},
    "sweep": {"load": 6},
    "strategies": list(map(str, Strategy)),
}


def written(folder, **changes):
    (path := folder / "ours.yaml").write_text(yaml.safe_dump(SMALL | changes))
    return path


def test_every_strategy_is_reported_and_a_rerun_gives_the_same(tmp_path):
    def figures(folder, *options):
        done = pced("study", written(tmp_path), "-o", tmp_path / folder, "--json", *options)
        assert "Traceback" not in done.stderr
        assert json.loads(done.stdout) == json.loads(
            (tmp_path / folder / "results.json").read_text()
        )
        return [row | {"work": None} for row in json.loads(done.stdout)["rows"]]

    rows = figures("one")
    assert rows == figures("again", "--jobs", "1")
    assert [row["strategy"] for row in rows] == [*Strategy, "flat optimum"]
    assert [bool(row["messages"]["mean"]) for row in rows] == [True] * len(Strategy) + [False]
    lines = list(csv.DictReader((tmp_path / "one/results.csv").read_text().splitlines()))
    for line, row in zip(lines, rows, strict=True):
        assert float(line["cost-margin"]) == pytest.approx(row["cost"]["margin"], rel=1e-5)
    page = (tmp_path / "one/report.html").read_text()
    assert "<b>" not in page
    assert all(part in page for part in ("&lt;b&gt;Ours", "<svg", " ± "))
    words = "".join(ElementTree.parse(tmp_path / "one/plots.svg").getroot().itertext())
    assert all(row["strategy"] in words for row in rows)


def test_names_stay_text_in_the_csv_file_and_figures_stay_numbers(tmp_path):
    names = ["=1+1", "-x", 'a, "b"; c']
    strategies = [{"name": name, "strategy": "brpc"} for name in names]
    pced("study", written(tmp_path, runs=1, strategies=strategies), "-o", tmp_path, "-j", "1")
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [row.pop("strategy") for row in rows] == ["'=1+1", "'-x", names[2], "flat optimum"]
    assert all(float(cell) >= 0 for row in rows for cell in row.values() if cell)
    rows = json.loads((tmp_path / "results.json").read_text())["rows"]
    assert [row["strategy"] for row in rows[:3]] == names


def test_ctrl_c_keeps_the_runs_that_have_ended(tmp_path):
    path = written(tmp_path, runs=1000, strategies=["brpc"])
    code = (
        "import pced.cli, sys; sys.modules['pced.cli.study']._SECONDS_PER_LINE = 0; pced.cli.main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, "study", path, "-j", "1"],
        cwd=tmp_path,
        env=environment(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            next(line for line in process.stderr if int(line.split()[2].replace(",", "")) > 200)
            os.killpg(process.pid, signal.SIGINT)
            rest = process.communicate(timeout=60)[1]  # until the workers have gone too
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in rest) == (130, False)
    results = json.loads((tmp_path / "ours-results/results.json").read_text())
    assert (results["complete"], len(results["rows"])) == (False, 2)


def test_a_network_file_and_joined_topologies(tmp_path):
    networkx = pytest.importorskip("networkx")
    networkx.write_graphml(networkx.cycle_graph(5), tmp_path / "ring.graphml")
    joined = {"join": ["ring.graphml"] * 3, "borders": 6, "inside": {"bandwidth": "1G"}}
    for network, sizes in ("four-domains", (4, 12)), (joined, (3, 15)):
        path = written(
            tmp_path, network=network, strategies=["explore"], runs=1, sweep={"load": 0.001}
        )
        results = json.loads(pced("study", path, "-o", tmp_path / "out", "--json").stdout)
        assert tuple(results["networks"][0].values())[:2] == sizes
        explored, optimum = (row["cost"]["mean"] for row in results["rows"])
        assert explored == optimum > 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"strategies": ["explor"]}, "did you mean 'explore'"),
        ({"strategies": ["dpv", "dpv"]}, "give it a name"),
        ({"strategies": [{"strategy": "hybrid", "parent": "192.0.2.1"}]}, "its own parent"),
        ({"strategies": []}, "name at least one"),
        ({"sweep": {}}, "give a load"),
        ({"sweep": {"load": "nan"}}, "not a number above 0"),
        ({"sweep": {"load": 1, "slack": "5%"}}, "need each other"),
        ({"sweep": {"offered": "5%"}}, "bandwidth on every link"),
        ({"network": {}}, "one of file, join and waxman"),
        ({"network": "absent.yaml"}, "absent.yaml"),
        ({"network": {"waxman": {"domains": 2, "routers": 9, "links": 3}}}, "takes 7"),
        ({"traffic": {"mix": {"bandwidth": [5, 1]}}}, "the least and the most"),
        ({"traffic": {"mix": {"wavelength": True}}}, "channels on every link"),
        ({"plot": ["blockng"]}, "did you mean 'blocking'"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, changes, words):
    def prepare(path):
        study = read_study(path)
        Setting(study, path, None).size_of(study.points()[0])

    with pytest.raises((InputError, Unfit), match=words):
        prepare(written(tmp_path, **changes))


@pytest.mark.parametrize("name", packaged())
def test_a_packaged_study_is_valid(name):
    study = read_study(packaged()[name])
    assert isinstance(study, Study)
    assert topology_for(study, Path(), study.points()[0].domains).links
