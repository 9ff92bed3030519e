"""Wireshark's dissector as an independent reader of the PCEP that we write."""

import os
import shutil
import struct
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from socket import inet_aton
from xml.etree import ElementTree

import pytest

import pcep

PCC = ("192.0.2.1", 40000)
PCE = ("192.0.2.2", pcep.PORT)
SYN = 0x02
_SEGMENT = 60000


def tcp_packet(data, sequence, sender=PCC, receiver=PCE, flags=0x18):
    tcp = struct.pack(
        "!HHIIBBHHH", sender[1], receiver[1], sequence % 2**32, 1, 5 << 4, flags, 65535, 0, 0
    )
    ip = struct.pack("!BBHHHBBH", 0x45, 0, 40 + len(data), 0, 0x4000, 64, 6, 0)
    return ip + inet_aton(sender[0]) + inet_aton(receiver[0]) + tcp + data


def write_pcap(path, ip_packets):
    """One packet a second, from one second after the epoch."""
    records = [
        struct.pack("<IIII", second, 0, len(packet), len(packet)) + packet
        for second, packet in enumerate(ip_packets, 1)
    ]
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, 101)
    path.write_bytes(header + b"".join(records))
    return path


@dataclass
class Dissection:
    fields: dict  # the name of a Wireshark field: its values as text, in order
    problems: list  # what Wireshark calls malformed, or warns about


def dissect(messages):
    """One Dissection for each message, given as a pcep message or as bytes."""
    if not shutil.which("tshark"):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("tshark is not installed")
    packets, sequence = [], 1
    for message in messages:
        data = message if isinstance(message, bytes) else pcep.encode(message)
        for at in range(0, len(data), _SEGMENT):
            packets.append(tcp_packet(data[at : at + _SEGMENT], sequence + at))
        sequence += len(data)
    with tempfile.TemporaryDirectory() as folder:
        capture = write_pcap(Path(folder, "pcep.pcap"), packets)
        command = ["tshark", "-n", "-r", capture, "-Y", "pcep", "-T", "pdml"]
        command += ["-o", "tcp.analyze_sequence_numbers:FALSE"]
        output = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    found = [_dissection(packet) for packet in ElementTree.fromstring(output).iter("packet")]
    assert len(found) == len(messages), f"tshark saw {len(found)} of {len(messages)} messages"
    return found


def problems(messages):
    """Everything that tshark holds against these messages."""
    return [problem for found in dissect(messages) for problem in found.problems]


def _dissection(packet):
    fields = defaultdict(list)
    for element in packet.iter():
        fields[element.get("name")].append(element.get("show"))
    found = list(fields.get("_ws.expert.message", []))
    if "_ws.malformed" in fields and not found:
        found.append("Malformed packet")
    return Dissection(dict(fields), found)
