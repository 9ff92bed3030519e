"""From a capture file to its IPv4 packets."""

import contextlib
import gzip
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pced.files.errors import InputError
from pced.files.packets import ip_packets, is_capture
from tests.support.lsas import ip_packet, write_pcap

PACKET = ip_packet(b"payload!")
IPV4, VLAN, MORE_FRAGMENTS = b"\x08\x00", b"\x81\x00\x00\x07", 0x2000


def read(path):
    warnings = []
    return [packet.data for packet in ip_packets(path, warnings.append)], warnings


def pcapng(*frames):
    def block(kind, body):
        size = struct.pack("<I", 12 + len(body))
        return struct.pack("<I", kind) + size + body + size

    return b"".join(
        [
            block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)),
            block(1, struct.pack("<HHI", 101, 0, 0)),
            *(
                block(6, struct.pack("<5I", 0, 0, 1_500_000, len(one), len(one)) + one)
                for one in frames
            ),
        ]
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("captures") / "capture"


@pytest.mark.parametrize(
    ("link_type", "header"),
    [
        pytest.param(1, bytes(12) + IPV4, id="ethernet"),
        pytest.param(1, bytes(12) + b"\x88\xa8\x00\x01" + VLAN + IPV4, id="two tags"),
        pytest.param(113, bytes(14) + IPV4, id="cooked"),
        pytest.param(113, bytes(14) + VLAN + IPV4, id="cooked with a tag"),
        pytest.param(276, IPV4 + bytes(18), id="cooked v2"),
        pytest.param(104, b"\x0f\x00" + IPV4, id="hdlc"),
        pytest.param(0, b"\x02\0\0\0", id="null"),
        pytest.param(108, b"\0\0\0\x02", id="loop"),
        pytest.param(101, b"", id="raw"),
        pytest.param(228, b"", id="ipv4"),
    ],
)
def test_link_types(path, link_type, header):
    padded, ipv6 = header + PACKET + bytes(18), header + b"\x60" + bytes(39)
    assert read(write_pcap(path, [ipv6, padded, b""], link_type)) == ([PACKET], [])


def test_gzipped_pcapng_with_time_and_addresses(path):
    path.write_bytes(gzip.compress(pcapng(PACKET)))
    assert is_capture(path)
    (packet,) = ip_packets(path)
    assert (packet.time, packet.protocol, packet.payload) == (1.5, 89, b"payload!")
    assert (packet.source, packet.destination) == ("192.0.2.1", "224.0.0.5")


def test_the_largest_packet_is_read_whole(path):
    largest = ip_packet(bytes(65515))
    assert read(write_pcap(path, [bytes(12) + IPV4 + largest], 1)) == ([largest], [])


@given(st.permutations(range(3)))
def test_fragments_join_in_any_order(path, order):
    payload = bytes(range(24))
    fragments = [
        ip_packet(payload[n * 8 : n * 8 + 8], placement=n | MORE_FRAGMENTS * (n < 2)) for n in order
    ]
    lonely = ip_packet(bytes(8), identification=2, placement=MORE_FRAGMENTS)
    (whole,), (warning,) = read(write_pcap(path, [fragments[0], lonely, *fragments]))
    assert (whole[:10], whole[20:]) == (ip_packet(payload)[:10], payload)
    assert warning.startswith("1 fragmented packet")


@pytest.mark.parametrize("kind", ["pcap", "pcapng"])
def test_a_file_cut_anywhere_gives_what_it_has_and_warns(path, kind, caplog):
    one, two = (
        pcapng(*frames) if kind == "pcapng" else write_pcap(path, frames).read_bytes()
        for frames in ([PACKET], [PACKET] * 2)
    )
    for size in range(len(one) + 1, len(two)):
        path.write_bytes(two[:size])
        assert read(path) == ([PACKET], ["the file is cut short or damaged: read 1 frame(s)"])
    assert not caplog.records


def test_a_short_snapshot_length_warns(path):
    packets, (warning,) = read(write_pcap(path, [PACKET[:-2]]))
    assert packets == [PACKET[:-2]]
    assert "-s 0" in warning


@pytest.mark.parametrize("content", [b"", b"nodes: []\n", b"\x1f\x8bnot gzip"])
def test_other_files_are_refused(path, content):
    path.write_bytes(content)
    assert not is_capture(path)
    with pytest.raises(InputError, match="not a pcap"):
        read(path)


def test_a_missing_file_and_an_unknown_link_type_are_refused(path):
    assert not is_capture(path.parent)
    with pytest.raises(InputError, match="cannot read"):
        read(path.parent / "absent")
    with pytest.raises(InputError, match="link type 105"):
        read(write_pcap(path, [PACKET], 105))


@given(st.booleans(), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 255)), max_size=4))
def test_a_damaged_file_is_read_or_refused(path, next_generation, damage):
    frames = [PACKET] * 2
    content = bytearray(
        pcapng(*frames) if next_generation else write_pcap(path, frames).read_bytes()
    )
    for place, byte in damage:
        content[place] = byte
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert all(len(packet) >= 20 for packet in read(path)[0])
