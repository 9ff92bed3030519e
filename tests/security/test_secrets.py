"""A secret reaches no error, log, metric or answer."""

import asyncio
import logging

import aiohttp
import pytest

from pced.config import load_config
from pced.files.errors import InputError
from pced.speaker.security import Security
from tests.support.domains import AS1, AS2

SECRET = "hunter2-hunter2-hunter2"
HEAD = "domain: 1\nted: [{file: net.yaml}]\n"
OSPF = "domain: 1\nted: [{ospf: {interface: eth1, authentication: {type: md5, %s}}}]"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (HEAD + f"api: {{token: abc,{SECRET}}}", "a secret in quotes"),
        (HEAD + f"api: {{token:{SECRET}}}", "a space after each ':'"),
        (HEAD + f"api: token:{SECRET}", "expected 'key: value' pairs"),
        (HEAD + f"api: {{token: !{SECRET} }}", "needs quotes"),
        (HEAD + f"api: {{token: [{SECRET}]}}", "put it in quotes"),
        (HEAD + f"api: {{token: {SECRET} x}}", "no space"),
        (HEAD + "api: {token: hunter2}", "16 or more"),
        (HEAD + f"api: {{token: {SECRET}, token_file: two}}", "not both"),
        (HEAD + "api: {token_file: two}", "on one line"),
        (HEAD + "api: {token_file: none}", "none"),
        (HEAD + "api: {hosts: pce.example}", "needs a token"),
        (HEAD + f"pccs: [{{address: 192.0.2.1, md5: *{SECRET} }}]", "needs quotes"),
        (HEAD + f"pccs: [{{address: 192.0.2.1, md5: {SECRET * 4}}}]", "pccs.0..md5: .* 80 bytes"),
        (HEAD + "pccs: [{address: 192.0.2.1, certificate_name: r1}]", "needs pcep.tls"),
        (HEAD + f"api: {{listen: 127.0.0.1 token:{SECRET}}}", "not an IPv4 address"),
        (HEAD + f"api:\n  token: #{SECRET}", "api.token: it has no value"),
        (HEAD + f"pccs:\n- address: 192.0.2.1\n  md5: &{SECRET}", "md5: "),
        (HEAD + "pccs: [{address: 192.0.2.1, md5_file: }]", "md5_file: it has no value"),
        (HEAD + "pcep:\n  tls:", "pcep.tls: it has no value"),
        (OSPF % "key_file: two", "on one line"),
        (OSPF % "key_id: 1", "or 'key_file'"),
    ],
)
def test_an_error_does_not_repeat_it(tmp_path, text, problem):
    (tmp_path / "two").write_text(f"{SECRET}\n{SECRET}\n")
    (tmp_path / "pced.yaml").write_text(text)
    with pytest.raises(InputError, match=problem) as failure:
        Security(load_config(tmp_path / "pced.yaml"))
    assert "hunter2" not in str(failure.value)


def test_a_new_key_in_its_file_is_a_change_of_the_config(tmp_path):
    (tmp_path / "pced.yaml").write_text(OSPF % "key_file: key")
    sources = []
    for key in SECRET, "another":
        (tmp_path / "key").write_text(f"{key}\n")
        sources += load_config(tmp_path / "pced.yaml").ospf
    assert sources[0] != sources[1]
    assert sources[0].authentication[0].secret.reveal() == SECRET
    assert "hunter2" not in repr(sources)


async def test_a_running_daemon_shows_none(daemons, caplog):
    caplog.set_level(logging.DEBUG, "pced")
    listen = "{}:{}".format(*daemons.hold_port())
    http = {"api": {"listen": listen, "token": SECRET}, "metrics": {"listen": listen}}
    await daemons.start(AS1, peers=[daemons.peer_entry(AS2, md5=SECRET)], **http)
    await daemons.start(AS2, peers=[daemons.peer_entry(AS1, md5=SECRET)])
    shown = [repr(daemons[AS1].config), repr(daemons[AS1].speaker.security.protection("127.0.1.2"))]
    headers = {"Authorization": f"Bearer {SECRET}"}
    async with aiohttp.ClientSession(f"http://{listen}", headers=headers) as session:
        for route in "/metrics", "/", *(f"/api/v1/{x}" for x in ("sessions", "peers", "domains")):
            async with session.get(route, raise_for_status=True) as response:
                shown.append(await response.text())
    reader, writer = await asyncio.open_connection(*listen.split(":"))
    writer.write(f"GET / HTTP/1.1\r\nAuthorization : Bearer {SECRET}\r\n\r\n".encode())
    assert b" 400 " in await reader.readline()
    writer.close()
    assert "hunter2" not in "".join([*shown, caplog.text])
