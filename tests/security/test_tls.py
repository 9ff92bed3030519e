"""PCEPS (RFC 8253)."""

import asyncio
import datetime
import socket
import subprocess

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

import pcep
from pced.config import Config
from pced.files.errors import InputError
from pced.paths.path import Path
from pced.paths.request import PathRequest
from pced.speaker import pcc
from pced.speaker.asker import Unanswered
from pced.speaker.sockets import Insecure, Protection
from pced.speaker.tls import Tls
from tests.support.certificates import Authority
from tests.support.command import pced
from tests.support.daemons import A1, A2, C2, until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import Fabric, ladder
from tests.support.frr import require_tools
from tests.support.raw_speaker import error_of, opening, request

ROUTER = "127.0.2.77"
START_TLS = bytes.fromhex("200d0004")
NOW = datetime.datetime.now(datetime.UTC)
DAY = datetime.timedelta(days=1)


@pytest.fixture
def ca(tmp_path):
    return Authority(tmp_path)


def tls_of(daemons, ca, domain, **more):
    return {"pcep": {"tls": {**ca.files(daemons.addresses[domain][0]), **more}}}


async def ask(daemons, protection, destination=A2, source=ROUTER):
    async with pcc.connect(
        *daemons.addresses[AS1], source=source, protection=protection
    ) as session:
        return (await session.request(PathRequest(source=A1, destination=destination))).outcome


async def test_peers_and_a_router_speak_only_tls(daemons, ca):
    for domain in AS1, AS2, AS3:
        await daemons.start(domain, **tls_of(daemons, ca, domain))
    assert isinstance(await ask(daemons, ca.protection(ROUTER), C2), Path)
    names = [session["certificate"]["names"] for session in daemons[AS2].sessions()]
    assert sorted(names) == [["127.0.1.1"], ["127.0.1.3"]]


@pytest.mark.parametrize(
    ("details", "logged"),
    [
        ({"names": ["127.0.2.78"]}, f"is for 127.0.2.78, not for {ROUTER}"),
        ({"names": ["127.0.2.78"], "common_name": ROUTER}, "is for 127.0.2.78"),
        ({"names": [ROUTER], "not_before": NOW - 2 * DAY, "not_after": NOW - DAY}, "has expired"),
        ({"names": [ROUTER], "stranger": True}, "its certificate is not trusted"),
    ],
)
async def test_a_wrong_certificate_gets_no_open(daemons, ca, tmp_path, caplog, details, logged):
    await daemons.launch(AS1, peers=[], **tls_of(daemons, ca, AS1))
    issuer = Authority(tmp_path) if details.pop("stranger", False) else ca
    with pytest.raises((Unanswered, Insecure)):
        await ask(daemons, issuer.protection(*details.pop("names"), trusting=ca, **details))
    await until(lambda: logged in caplog.text)
    assert daemons.metric(AS1, "connections_refused_total", reason="tls") == 1
    assert daemons.metric(AS1, "messages_total", direction="sent", type="Open") == 0


async def test_a_routers_certificate_does_not_make_it_a_peer(daemons, ca, caplog):
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1))
    with pytest.raises(Unanswered):
        await ask(daemons, ca.protection(ROUTER), source=daemons.addresses[AS2][0])
    assert f"is for {ROUTER}, not for 127.0.1.2" in caplog.text
    assert daemons.peer(AS1, AS2)["state"] == "down"


async def test_the_one_who_dials_checks_too(daemons, ca):
    await daemons.launch(AS2, pcep={"tls": ca.files("pce.example")})
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1))
    await until(lambda: "not for 127.0.1.2" in (daemons.peer(AS1, AS2)["problem"] or ""))


@pytest.mark.parametrize("by", ["certificate_name", "fingerprint"])
async def test_a_name_or_a_fingerprint_stands_in_for_the_address(daemons, ca, by):
    require_tools("openssl")
    files = ca.files("r1.example")
    command = "openssl", "x509", "-noout", "-fingerprint", "-sha256", "-in", files["certificate"]
    printed = (await asyncio.to_thread(subprocess.check_output, command, text=True)).strip()
    entry = {"address": ROUTER, by: "R1.example" if by == "certificate_name" else printed}
    await daemons.launch(AS1, pccs=[entry], **tls_of(daemons, ca, AS1))
    assert isinstance(await ask(daemons, Protection(tls=Tls(**files))), Path)
    with pytest.raises(Unanswered):
        await ask(daemons, ca.protection(ROUTER, "r2.example"))


async def test_a_self_signed_certificate_vouches_for_its_holder_alone(daemons, ca, tmp_path):
    own = Authority(tmp_path)
    own.ca.private_key_pem.write_to_path(tmp_path / "own.key")
    entry = {"address": ROUTER, "certificate": own.file}
    await daemons.launch(AS1, pccs=[entry], **tls_of(daemons, ca, AS1))
    holder = Protection(tls=Tls(own.file, tmp_path / "own.key", ca.file))
    assert isinstance(await ask(daemons, holder), Path)
    for source in ROUTER, daemons.addresses[AS2][0]:
        with pytest.raises((Unanswered, Insecure)):
            await ask(daemons, own.protection(source, trusting=ca), source=source)


async def test_an_expired_certificate_is_named_at_the_start(daemons, ca, caplog):
    end = (NOW - DAY).replace(microsecond=0)
    files = ca.files("127.0.1.1", not_before=end - DAY, not_after=end)
    await daemons.launch(AS1, pcep={"tls": files})
    assert "pcep.tls.certificate has expired" in caplog.text
    assert daemons[AS1].expiries == {"certificate": end.timestamp()}


def test_a_certificate_is_no_revocation_list(ca):
    with pytest.raises(InputError, match="no revocation list"):
        Tls(**ca.files(ROUTER), crl=ca.file)


async def test_a_revoked_certificate_is_refused(daemons, ca, tmp_path, caplog):
    files, issuer = ca.files(ROUTER), x509.load_pem_x509_certificate(ca.ca.cert_pem.bytes())
    serial = x509.load_pem_x509_certificate(files["certificate"].read_bytes()).serial_number
    revoked = x509.RevokedCertificateBuilder(serial, NOW - DAY).build()
    crl = x509.CertificateRevocationListBuilder(issuer.subject, NOW - DAY, NOW + DAY, [], [revoked])
    key = serialization.load_pem_private_key(ca.ca.private_key_pem.bytes(), None)
    pem = crl.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
    (tmp_path / "crl.pem").write_bytes(pem)
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1, crl=tmp_path / "crl.pem"))
    assert isinstance(await ask(daemons, ca.protection(ROUTER)), Path)
    with pytest.raises((Unanswered, Insecure)):
        await ask(daemons, Protection(tls=Tls(**files)))
    await until(lambda: "certificate revoked" in caplog.text)


@pytest.mark.parametrize(
    ("first", "code"), [(opening(), (1, 1)), (pcep.Keepalive(), (25, 2)), (b"", (25, 5))]
)
async def test_without_starttls_there_is_no_session(daemons, ca, monkeypatch, first, code):
    if not first:
        monkeypatch.setattr("pced.speaker.sockets.START_TLS_WAIT", 0.01)
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1))
    router = await daemons.dial(AS1)
    router.send(first)
    (error,) = await router.rest()
    assert (router.frames[0], divmod(error_of(error)[0], 256)) == (START_TLS, code)


async def test_an_address_under_plain_speaks_without_and_cannot_start_later(daemons, ca):
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1, plain=[ROUTER]))
    with pytest.raises(Insecure, match="without TLS"):
        await ask(daemons, ca.protection(ROUTER))
    await until(lambda: not daemons[AS1].sessions())
    router = await daemons.router(AS1, source=ROUTER)
    assert (await router.ask(request(A1, A2))).paths
    router.send(START_TLS)
    assert [divmod(error_of(message)[0], 256) for message in await router.rest()] == [(25, 1)]


async def test_turning_tls_on_ends_plain_sessions_and_a_new_certificate_ends_none(daemons, ca):
    def reconfigure():
        config = Config.model_validate(daemons.settings(AS1, **tls_of(daemons, ca, AS1)))
        daemons[AS1].speaker.reconfigure(config, daemons.teds[AS1])

    await daemons.launch(AS1)
    plain = await daemons.router(AS1)
    await plain.drain()
    reconfigure()
    assert list(map(type, await plain.rest())) == [pcep.Close]
    address, protection = daemons.addresses[AS1], ca.protection(ROUTER)
    async with pcc.connect(*address, source=ROUTER, protection=protection) as session:
        reconfigure()
        reply = await session.request(PathRequest(source=A1, destination=A2))
    assert isinstance(reply.outcome, Path)


async def test_openssl_gets_an_open_with_the_mandatory_suite(daemons, ca):
    """Its s_client knows no StartTLS for PCEP, so a relay says those four bytes."""
    require_tools("openssl")
    await daemons.launch(AS1, **tls_of(daemons, ca, AS1))
    far = await daemons.dial(AS1, ROUTER)
    far.send(START_TLS)
    assert await far.reader.readexactly(4) == START_TLS

    async def pipe(reader, writer):
        while data := await reader.read(4096):
            writer.write(data)
        writer.close()

    async def relay(reader, writer):
        await asyncio.gather(pipe(reader, far.writer), pipe(far.reader, writer))

    files = ca.files(ROUTER)
    async with await asyncio.start_server(relay, "127.0.0.1", family=socket.AF_INET) as server:
        client = await asyncio.create_subprocess_exec(
            *("openssl", "s_client", "-quiet", "-verify_return_error", "-tls1_2"),
            *("-cipher", "ECDHE-ECDSA-AES128-GCM-SHA256", "-CAfile", files["ca"]),
            *("-cert", files["certificate"], "-key", files["key"]),
            *("-connect", "{}:{}".format(*server.sockets[0].getsockname())),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        header = await client.stdout.readexactly(4)
        client.terminate()
        await client.wait()
    assert header[:2] == b"\x20\x01"


async def test_pced_request_takes_a_certificate(daemons, ca):
    await daemons.launch(AS1, pcep={"tls": ca.files("pce.example")})
    words = "request", A1, A2, "--pce", "{}:{}".format(*daemons.addresses[AS1]), "--bind", ROUTER
    words += tuple(f"--{key}={path}" for key, path in ca.files(ROUTER).items())
    assert "not for 127.0.1.1" in (await asyncio.to_thread(pced, *words, status=1)).stderr
    assert "te 1" in (await asyncio.to_thread(pced, *words, "--pce-name", "pce.example")).stdout


async def test_agents_obey_over_tls(ca):
    async with Fabric(ladder()) as fabric:
        await fabric.launch(AS1, **tls_of(fabric, ca, AS1))
        for id in A1, A2:
            fabric.start_agent(id, protection=ca.protection(fabric.agent_address(id)))
        await fabric.connected()
        await fabric.add("x", A1, A2)
        assert fabric.walk() == [A1, A2]


@pytest.mark.parametrize(
    ("key", "content", "problem"),
    [
        ("key", None, "cannot read it"),
        ("certificate", "text", "is not PEM"),
        ("ca", "text", "has no certificate"),
        ("key", "another", "is the key of another certificate"),
        ("key", "locked", "has a passphrase"),
    ],
)
def test_a_bad_file_is_named(ca, key, content, problem):
    files, other = ca.files(ROUTER), ca.files(ROUTER)["key"].read_bytes()
    locked = serialization.load_pem_private_key(other, None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"phrase"),
    )
    files[key].unlink()
    if content is not None:
        files[key].write_bytes({"text": b"text", "another": other, "locked": locked}[content])
    with pytest.raises(InputError, match=problem):
        Tls(**files)
