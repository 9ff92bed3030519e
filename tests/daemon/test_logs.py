import io
import json
import logging

import pytest
import yaml

from pced import logs
from pced.paths.request import PathRequest
from tests.support import fabric
from tests.support.command import background, held_port
from tests.support.daemons import A1, C2, three_domains
from tests.support.domains import AS1


@pytest.fixture
def entries(caplog):
    """What has been logged since it was last called, as the JSON format has it."""
    caplog.set_level(logging.DEBUG, "pced")
    handler = logging.StreamHandler(stream := io.StringIO())
    handler.setFormatter(logs.JsonFormatter(None))

    def take():
        lines = stream.getvalue().splitlines()
        stream.truncate(stream.seek(0))
        return list(map(json.loads, lines))

    logging.getLogger("pced").addHandler(handler)
    yield take
    logging.getLogger("pced").removeHandler(handler)


@pytest.mark.parametrize("strategy", ["brpc", "explore"])
async def test_a_request_has_one_id_in_every_domain(make, entries, strategy):
    daemons = await make(three_domains(), interdomain={"strategy": strategy}).start()
    pcc, ids = await daemons.pcc(AS1), []
    for _ in range(2):
        entries()
        await pcc.request(PathRequest(source=A1, destination=C2))
        about = [entry for entry in entries() if C2 in entry["message"]]
        for asker in "127.0.2.1", "127.0.1.1", "127.0.1.2":
            assert any(asker in entry["message"] for entry in about)
        ids += {entry["request"] for entry in about}
    assert len(set(ids)) == len(ids) == 2


async def test_an_lsps_lines_have_its_id_in_every_domain(entries):
    async with fabric.Fabric(fabric.ladder()) as network:
        lsp = await (await network.start()).add()
        await network.intents().delete("x")
    about = [x for x in entries() if any(w in x["message"] for w in ("LSP", "segment", "tree"))]
    assert {entry.get("request") for entry in about} == {lsp.id}
    assert sum("a segment" in entry["message"] for entry in about) == 4


def test_a_name_from_a_router_stays_text():
    record = logging.makeLogRecord({"msg": "LSP %s", "args": ("a\n\x1b[2Jb\u202e",)})
    with logs.about("ab12"):
        assert logs.PlainFormatter().format(record).endswith(r" [ab12] LSP a\n\x1b[2Jb\u202e")
    assert logs.JsonFormatter(None).format(record).isprintable()


def test_the_daemon_logs_json_from_its_first_line(tmp_path):
    (tmp_path / "net.gml").write_text('graph [ node [ id 1 label "a" ] ]')
    with held_port() as listen:
        config = {"domain": 1, "ted": {"file": "net.gml"}, "pcep": {"listen": listen}}
        (tmp_path / "pced.yaml").write_text(yaml.safe_dump({**config, "log": {"format": "json"}}))
        with background(tmp_path, "run", tmp_path / "pced.yaml") as daemon:
            daemon.wait_for("serving")
    lines = list(map(json.loads, daemon.stderr.read_text().splitlines()))
    assert {(line["domain"], line["level"]) for line in lines} == {("AS1", "info")}
    assert (len(lines) > 2, lines[-1]["message"]) == (True, "stopped")
