import json
import os
import subprocess

import pytest
import typer
from typer.testing import CliRunner

import pcep as p
from pced.cli.decode import decode
from pced.files.errors import InputError
from tests.support.frr import require_tools
from tests.support.outside_data import DATA, data_files, needs_data
from tests.support.tshark import PCC, PCE, SYN, tcp_packet, write_pcap

app = typer.Typer()
app.command()(decode)

OPEN, KEEPALIVE, CLOSE = (p.encode(message) for message in (p.Open(), p.Keepalive(), p.Close()))
ENDS = p.EndPoints("10.0.0.1", "10.0.0.2")
REQUEST = p.encode(p.PCReq((p.Request(p.Rp(7), ENDS, metrics=(p.Metric(12, 500, bound=True),)),)))
STREAM = OPEN + KEEPALIVE + REQUEST + CLOSE
ALL_FOUR = ["Open", "Keepalive", "PCReq", "Close"]


def run(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def entries(*arguments, stdin=None):
    return json.loads(run("--json", *arguments, stdin=stdin).stdout)


def types(*arguments, stdin=None):
    return [entry["type"] for entry in entries(*arguments, stdin=stdin)]


def capture(tmp_path, pieces, origin=1000, syn=True, **ends):
    packets = [tcp_packet(b"", origin - 1, flags=SYN, **ends)] if syn else []
    packets += [tcp_packet(STREAM[start:end], origin + start, **ends) for start, end in pieces]
    return write_pcap(tmp_path / "capture", packets)


def test_the_tree():
    result = run(REQUEST.hex())
    assert result.exit_code == 0
    assert result.stdout.splitlines() == [
        "#1 PCReq, 40 bytes",
        "  Request",
        "    Rp request_id=7 must_process",
        "    EndPoints source=10.0.0.1 destination=10.0.0.2 must_process",
        "    Metric type=DELAY(12) value=500 bound",
    ]


@pytest.mark.parametrize(
    "text",
    [
        STREAM.hex(),
        STREAM.hex(":").upper(),
        " " + STREAM.hex(" "),
        "0x" + STREAM.hex(),
        ", ".join(map(hex, STREAM)),
        "".join(f"\\x{byte:02x}" for byte in STREAM),
        STREAM.hex("\n", 8).replace("\n", "\r\n"),
    ],
)
def test_hex_in_any_dress_from_anywhere(text, tmp_path):
    assert types(text) == types(*text.split()) == types(stdin=text) == ALL_FOUR
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le"):
        (tmp_path / "hex").write_bytes(text.encode(encoding))
        assert types(tmp_path / "hex") == ALL_FOUR


def test_raw_bytes_and_captures_from_a_file_stdin_or_a_pipe(tmp_path):
    for data in (STREAM, capture(tmp_path, [(0, None)]).read_bytes()):
        (tmp_path / "input").write_bytes(data)
        reading, writing = os.pipe()
        os.write(writing, data)
        os.close(writing)
        piped = types(f"/dev/fd/{reading}")
        os.close(reading)
        assert piped == types(tmp_path / "input") == types("-", stdin=data) == ALL_FOUR


@pytest.mark.parametrize(
    ("arguments", "stdin", "problem"),
    [
        (["2002000"], None, "odd number"),
        (["20zz"], None, "'z' is not a hex digit"),
        (["no/such.pcap"], None, "no such file"),
        (["/"], None, "directory"),
        ([__file__, __file__], None, "one file at a time"),
        ([], "", "standard input: there is nothing to decode"),
        ([], "2002\n00\x1b4\n", r"standard input:2: '\\x1b' is not"),
        ([], b"\x7fELF\2\1\1\0", "not hex, raw PCEP or a capture"),
    ],
)
def test_bad_input(arguments, stdin, problem):
    with pytest.raises(InputError, match=problem):
        run(*arguments, stdin=stdin)


def test_an_invalid_message_is_shown_among_the_others():
    mixed = p.encode(p.PCReq((p.Request(p.Rp(1)), p.Request(p.Rp(2), ENDS))))
    text = (mixed + KEEPALIVE + OPEN[:-2]).hex()
    result = run(text)
    assert result.exit_code == run("--json", text).exit_code == 1
    assert "INVALID: request 1: no END-POINTS object: error 6/3" in result.stdout
    assert "Rp request_id=2" in result.stdout
    assert "INVALID: the header says 12 bytes but there are 10" in result.stdout
    assert [[fault["error_type"] for fault in entry["faults"]] for entry in entries(text)] == [
        [6],
        [],
        [1],
    ]


def test_a_name_cannot_drive_the_terminal():
    name = p.SymbolicPathName("\x1b]0;x\x07\n\x9b2J".encode() + b"\xff")
    text = p.encode(p.PCRpt((p.Report(p.Lsp(1, tlvs=(name,))),))).hex()
    assert r'SymbolicPathName "\x1b]0;x\x07\n\x9b2J\xff"' in run(text).stdout
    assert run("--json", text).stdout.replace("\n", "").isprintable()


def test_an_unknown_message_shows_its_objects_or_its_bytes():
    assert "OpaqueObject object_class=248 object_type=1" in run("20fc0008f8100004").stdout
    assert "body=abcd" in run("20fc0006abcd").stdout


@pytest.mark.parametrize(("origin", "syn"), [(1000, True), (2**32 - 20, True), (5, False)])
@pytest.mark.parametrize(
    "pieces",
    [
        [(0, None)],
        [(at, at + 1) for at in range(len(STREAM))],
        [(0, 14), (0, 14), (10, 30), (0, None)],
        [(30, None), (14, 30), (0, 14)],
    ],
    ids=["coalesced", "split", "retransmitted", "reordered"],
)
def test_tcp_is_reassembled_on_any_port(tmp_path, pieces, origin, syn):
    path = capture(tmp_path, pieces, origin, syn, receiver=("192.0.2.2", 14189))
    assert b"".join(bytes.fromhex(entry["hex"]) for entry in entries(path)) == STREAM
    assert (types(path), run(path).stderr) == (ALL_FOUR, "")


@pytest.mark.parametrize(
    ("pieces", "syn", "found", "warning"),
    [
        ([(0, 20), (30, None)], True, ["Open", "Keepalive", "Close"], "10 byte(s) are missing"),
        ([(5, None)], False, ALL_FOUR[1:], "skipped 7 byte(s)"),
        ([(0, 20)], True, ALL_FOUR[:2], "only the first 4 byte(s)"),
    ],
)
def test_an_incomplete_capture_gives_the_rest_and_a_warning(tmp_path, pieces, syn, found, warning):
    path = capture(tmp_path, pieces, syn=syn)
    assert types(path) == found
    assert warning in run(path).stderr


def test_senders_reconnections_and_other_traffic(tmp_path):
    packets = [
        tcp_packet(b"GET / HTTP/1.1\r\n\r\n", 1, receiver=("192.0.2.2", 80)),
        tcp_packet(b"", 99, flags=SYN),
        tcp_packet(OPEN[:6], 100),
        tcp_packet(KEEPALIVE, 7, PCE, PCC),
        tcp_packet(OPEN[6:], 106),
        tcp_packet(b"", 49, flags=SYN),
        tcp_packet(CLOSE, 50),
        tcp_packet(REQUEST, 1, receiver=("192.0.2.2", 5000)),
    ]
    path = write_pcap(tmp_path / "capture", packets)
    assert [(entry["type"], entry["sender"], entry["time"]) for entry in entries(path)] == [
        ("Keepalive", "192.0.2.2:4189", 4),
        ("Open", "192.0.2.1:40000", 5),
        ("Close", "192.0.2.1:40000", 7),
        ("PCReq", "192.0.2.1:40000", 8),
    ]
    assert "#2 Open, 12 bytes, 192.0.2.1:40000 -> 192.0.2.2:4189" in run(path).stdout
    assert types("--port", 5000, path) == ["PCReq"]
    with pytest.raises(InputError, match="no PCEP message on TCP port 81"):
        run("--port", 81, path)


def test_garbage_inside_a_stream_is_invalid(tmp_path):
    path = write_pcap(tmp_path / "capture", [tcp_packet(OPEN + b"garbage" + CLOSE, 1)])
    assert (types(path), run(path).exit_code) == (["Open", "Unknown", "Close"], 1)


def test_pcapng(tmp_path):
    require_tools("editcap")
    source = capture(tmp_path, [(0, None)])
    subprocess.run(["editcap", "-F", "pcapng", source, tmp_path / "next"], check=True)
    assert types(tmp_path / "next") == ALL_FOUR


@needs_data
def test_a_capture_of_frr():
    result = run(DATA / "frr-8.4.4/pcep.pcap")
    assert (result.exit_code, result.stderr, result.stdout.count("#")) == (0, "", 11)
    assert "SrHop mpls label=16002" in result.stdout


@pytest.mark.parametrize("path", data_files("pcep/messages*/*/*.bin"))
def test_every_sample_prints(path):
    result = run(path)
    assert result.stdout.startswith(f"#1 {p.message_name(path.read_bytes()[1])}, ")
    assert result.exit_code == ("INVALID" in result.stdout)
