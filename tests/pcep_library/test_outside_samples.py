"""Bytes that other implementations wrote."""

import json
from xml.etree import ElementTree

import pytest

import pcep as p
from pced.files.packets import ip_packets
from pcep import ErrorCode
from tests.support.outside_data import DATA, data_files, needs_data

REFUSED = {
    "PCEPStatefulValidatorTest.testMissingLspObjectErrorInPcRptMsg.statefulMsg": (6, 8),
    "PCEPStatefulValidatorTest.testUnexpectedRroObjectInPcUpdMsg.badUpdateMsg": (4, 1),
    "PCRep.invalid": (6, 1),
    "PCReq.6.invalid": (10, 1),
    "PCReq.invalid": (6, 1),
    "PCEPReplyMessage1": (10, 1),  # its second RP lacks the P flag
    "PCReq.5": (3, 1),  # GLOBAL-CONSTRAINTS with the P flag
    "PCReq.9": (3, 2),  # point-to-multipoint END-POINTS
}
# Their objects are not in the order that we send.
REORDERED = {
    "initiate_cisco_pcc",
    "report_cisco_pcc",
    "PCRep.5",
    "PCRepMon.5",
    "PCReq.7",
    "PCRpt.3",
    "PCRpt.5",
}
OPAQUE_TLVS = {5, 36}


def frames(data):
    framer = p.Framer()
    framer.feed(data)
    found = list(iter(framer.next_frame, None))
    assert found
    assert not framer.pending
    return found


@pytest.mark.parametrize("path", data_files("pcep/messages*/*/*.bin"))
def test_message(path):
    for frame in frames(path.read_bytes()):
        if path.stem in REFUSED or "invalid" in str(path.parent):
            with pytest.raises(p.DecodeError) as caught:
                p.decode(frame)
            assert (caught.value.error_type, caught.value.error_value) == REFUSED[path.stem]
            continue
        message = p.decode(frame)
        again = p.encode(message)
        assert p.decode(again) == message
        assert sorted(again) == sorted(frame)
        assert (again != frame) == (path.stem in REORDERED)
        assert json.dumps(p.to_json(message), allow_nan=False)


@pytest.mark.parametrize("path", data_files("pcep/objects/*/*.bin"))
def test_object(path):
    data = path.read_bytes()
    (value,) = p.decode_objects(data)
    assert (value.object_class, value.object_type) == (data[0], data[1] >> 4)
    assert p.encode_objects([value]) == data


@pytest.mark.parametrize("path", data_files("pcep/tlvs/*/*.bin"))
def test_tlv(path):
    data = path.read_bytes()
    (tlv,) = p.decode_tlvs(data)
    assert isinstance(tlv, p.OpaqueTlv) == (tlv.type in OPAQUE_TLVS)
    assert p.encode_tlvs([tlv]) == data


@pytest.mark.parametrize("path", data_files("pcep/subobjects/*/*.bin"))
def test_subobject(path):
    name = path.name.upper()
    route = p.Xro if "XRO" in name else p.Rro if "RROSUB" in name else p.Ero
    body = bytes(4 if route is p.Xro else 0) + path.read_bytes()
    data = bytes([route.object_class, 0x10, 0, len(body) + 4]) + body
    if "EXRS" in name:  # it lacks the two reserved bytes
        with pytest.raises(p.DecodeError) as caught:
            p.decode_objects(data)
        assert caught.value.code is ErrorCode.MALFORMED_OBJECT
        return
    (value,) = p.decode_objects(data)
    assert isinstance(value.subobjects[0], p.OpaqueSubobject) == name.startswith("SRV6")
    again = p.encode_objects([value])
    assert p.decode_objects(again) == (value,)
    assert (again != data) == ("WITHOUT_NAI" in name)  # these leave the NAI type set


@needs_data
def test_a_session_of_frr():
    segments = [
        packet.payload[(packet.payload[12] >> 4) * 4 :]
        for packet in ip_packets(DATA / "frr-8.4.4/pcep.pcap")
        if packet.protocol == 6
    ]
    sent = frames(b"".join(segments))
    messages = [p.decode(frame) for frame in sent]
    assert [p.encode(message) for message in messages] == sent
    assert messages[1].open.msd == 8
    assert messages[4].reports[0].ends_synchronization
    (request,) = messages[5].requests
    assert request.end_points == p.EndPoints("192.0.2.1", "198.51.100.3")
    assert (request.rp.supply_of, request.rp.setup_type) == (True, p.SetupType.SR)
    assert (request.bandwidth.bytes_per_second, request.lspa.exclude_any) == (1e6, 2)
    (report,) = messages[-1].reports
    assert report.lsp.name == b"gold-dyn"
    assert [hop.label for hop in report.ero.subobjects] == [16002, 16003]


@needs_data
def test_every_error_code_and_no_path_bit_is_in_the_iana_registry():
    tag = "{http://www.iana.org/assignments}"
    tables = {
        registry.findtext(f"{tag}title"): [
            ["".join(cell.itertext()) for cell in record]
            for record in registry.findall(f"{tag}record")
        ]
        for registry in ElementTree.parse(DATA / "iana/pcep.xml").iter(f"{tag}registry")
    }
    errors = {(row[0], row[2]) for row in tables["PCEP-ERROR Object Error Types and Values"]}
    for code in ErrorCode:
        assert {(str(code.error_type), v) for v in (str(code.error_value), "0-255")} & errors
    bits = [int(row[0]) for row in tables["NO-PATH-VECTOR TLV Flag Field"] if row[0].isdigit()]
    (vector,) = p.decode_tlvs(b"\0\1\0\4" + sum(1 << 31 - bit for bit in bits).to_bytes(4))
    assert (len(vector.reasons), vector.other_flags) == (len(bits), 0)
