"""Bytes written out from the RFCs' figures, and the values they stand for, tested both ways."""

import json

import pytest

import pcep as p

V6 = "20010db8 00000000 00000000 00000001"
V6_B = "20010db8 00000000 00000000 00000002"

TLVS = [
    ("0023 0006 0002 0006 0014 0000", p.AssociationTypeList((2, 6, 20))),
    ("001f 0008 00000007 c0000201", p.ExtendedAssociationId(bytes.fromhex("00000007c0000201"))),
    ("002e 0004 00000013", p.DisjointnessConfiguration(link=True, node=True, strict=True)),
    ("002f 0004 0000000c", p.DisjointnessStatus(srlg=True, shortest_first=True)),
    ("003b 0004 00000064", p.CandidatePathPreference(100)),
    (
        "0047 0004 00000019",
        p.SrPolicyCapability(computation_priority=True, stateless=True, other_flags=8),
    ),
    ("0037 0007 00000000 07537000", p.PathBinding.from_label(30007)),
    ("0027 0004 c0000202", p.Ipv4Address("192.0.2.2")),
    (
        "0022 0010 00000001 02000000 0001 0004 00000001",
        p.PathSetupTypeCapability((p.SetupType.PCECC,), (p.PceccCapability(labels=True),)),
    ),
    ("0001 0004 00000006", p.NoPathVector(unknown_destination=True, unknown_source=True)),
    (
        "0001 0004 00000018",
        p.NoPathVector(brpc_chain_unavailable=True, path_key_expansion_failed=True),
    ),
    ("0001 0004 00000200", p.NoPathVector(destination_domain_unknown=True)),
    ("0001 0004 80100000", p.NoPathVector(disjoint_path_not_found=True, other_flags=1 << 31)),
    ("0002 0004 0000003c", p.OverloadedDuration(60)),
    ("0003 0004 00000007", p.RequestMissing(7)),
    ("0004 0006 0001 0002 0009 0000", p.ObjectiveList((1, 2, 9))),
    ("0007 0006 00000009 abcd0000", p.VendorInformationTlv(9, b"\xab\xcd")),
    ("0010 0004 00000005", p.StatefulCapability(update=True, instantiation=True)),
    ("0010 0004 00000810", p.StatefulCapability(delta_sync=True, other_flags=0x800)),
    ("0011 0003 61ff6200", p.SymbolicPathName(b"a\xffb")),
    (
        "0012 0010 0a000001 0002 0003 0a000004 0a000005",
        p.Ipv4LspIdentifiers("10.0.0.1", "10.0.0.5", 2, 3, "10.0.0.4"),
    ),
    (
        f"0013 0034 {V6} 0002 0003 {'00' * 16} {V6_B}",
        p.Ipv6LspIdentifiers("2001:db8::1", "2001:db8::2", 2, 3),
    ),
    ("0014 0004 00000007", p.LspErrorCode(p.LspFailure.PREEMPTED)),
    ("0015 0004 00040601", p.RsvpErrorSpec(b"\0\4\6\1")),
    ("001a 0004 0000 02 0a", p.SrCapability(10, resolves_nai=True)),
    ("001c 0004 00000001", p.PathSetupType(p.SetupType.SR)),
    (
        "0022 0010 00000002 00010000 001a 0004 00000100",
        p.PathSetupTypeCapability((0, 1), (p.SrCapability(unlimited_depth=True),)),
    ),
    ("000d 0004 00000001", p.HpceCapability(wants_parent=True)),
    ("000e 0008 01000000 fbf50000", p.DomainId(64501, two_byte=True)),
    ("000e 0008 02000000 fa56ea04", p.DomainId(4200000004)),
    ("000e 0008 03000000 00000001", p.DomainId("0.0.0.1")),
    ("000e 0008 04000000 00024900", p.OpaqueTlv(14, bytes.fromhex("0400000000024900"))),
    ("000f 0004 00000002", p.HpceFlag(no_reentry=True)),
    ("000f 0004 00000005", p.HpceFlag(sequence_only=True, other_flags=4)),
    ("ffe0 0001 2a000000", p.OpaqueTlv(65504, b"*")),
    ("001c 0002 00010000", p.OpaqueTlv(28, b"\0\1")),
]

HOPS = [
    ("01 08 c0000201 20 00", p.Ipv4Hop("192.0.2.1")),
    ("81 08 c0000200 18 00", p.Ipv4Hop("192.0.2.0", 24, loose=True)),
    (f"02 14 {V6} 80 00", p.Ipv6Hop("2001:db8::1")),
    ("03 08 80 01 00003e80", p.LabelHop(16000, upstream=True)),
    ("03 0c 00 02 00000001 00000002", p.OpaqueSubobject(3, bytes.fromhex("00020000000100000002"))),
    ("04 0c 0000 c0000201 00000009", p.UnnumberedHop("192.0.2.1", 9)),
    ("20 04 fbf5", p.AsHop(64501, two_byte=True)),
    ("85 08 0000 fa56ea00", p.AsHop(4200000000, loose=True)),
    ("06 08 0000 00000001", p.OspfAreaHop("0.0.0.1")),
    ("07 08 03 00 49000100", p.IsisAreaHop(b"\x49\0\1")),
    ("21 0c 0000 2208 00000005 0002", p.Exrs((p.ExcludeSrlg(5),))),
    ("40 08 1234 c0000201", p.PathKeyHop(0x1234, "192.0.2.1")),
    (f"41 14 1234 {V6}", p.PathKeyHop(0x1234, "2001:db8::1")),
    ("e3 04 beef", p.OpaqueSubobject(99, b"\xbe\xef", high_bit=True)),
]
SEGMENTS = [
    ("24 08 0009 03e82000", p.SrHop.from_label(16002)),
    ("24 08 0008 00000000", p.SrHop(0)),
    ("24 08 001b 03e821ff", p.SrHop(0x03E821FF, mpls=True, full_entry=True, other_flags=0x10)),
    ("24 0c 1001 03e82000 c0000201", p.SrHop.from_label(16002, p.NodeNai("192.0.2.1"))),
    (f"24 14 2004 {V6}", p.SrHop(nai=p.NodeNai("2001:db8::1"))),
    ("24 0c 3004 0a000001 0a000002", p.SrHop(nai=p.AdjacencyNai("10.0.0.1", "10.0.0.2"))),
    (f"24 24 4004 {V6} {V6_B}", p.SrHop(nai=p.AdjacencyNai("2001:db8::1", "2001:db8::2"))),
    (
        "24 18 5000 00000007 0a000001 00000003 0a000002 00000004",
        p.SrHop(7, p.UnnumberedNai("10.0.0.1", 3, "10.0.0.2", 4)),
    ),
    (
        f"24 2c 6004 {V6} 00000003 {V6_B} 00000004",
        p.SrHop(nai=p.UnnumberedNai("2001:db8::1", 3, "2001:db8::2", 4)),
    ),
    ("05 08 0009 03e82000", p.SrHop(16002 << 12, mpls=True, draft_type=True)),
    ("05 0c 1000 00000002 c0000201", p.SrHop(2, p.NodeNai("192.0.2.1"), draft_type=True)),
]
RECORDED = [
    ("01 08 c0000201 20 21", p.RecordedIpv4("192.0.2.1", 32, True, other_flags=0x20)),
    (f"02 14 {V6} 80 02", p.RecordedIpv6("2001:db8::1", protection_in_use=True)),
    ("03 08 01 01 00000010", p.RecordedLabel(16, global_label=True)),
    ("04 0c 0100 c0000201 00000009", p.RecordedUnnumbered("192.0.2.1", 9, True)),
    ("40 08 0001 c0000201", p.PathKeyHop(1, "192.0.2.1")),
    ("81 04 0000", p.OpaqueSubobject(1, b"\0\0", high_bit=True)),
]
EXCLUSIONS = [
    ("01 08 c0000201 20 01", p.ExcludeIpv4("192.0.2.1", attribute=p.ExcludeAttribute.NODE)),
    (f"82 14 {V6} 40 09", p.ExcludeIpv6("2001:db8::1", 64, 9, best_effort=True)),
    ("04 0c 00 02 c0000201 00000009", p.ExcludeUnnumbered("192.0.2.1", 9, 2)),
    ("20 04 fbf5", p.ExcludeAs(64501, two_byte=True)),
    ("05 08 0000 0000fbf5", p.ExcludeAs(64501)),
    ("06 08 0000 00000002", p.ExcludeOspfArea("0.0.0.2")),
    ("07 08 01 00 49000000", p.ExcludeIsisArea(b"\x49")),
    ("a2 08 00000064 00 02", p.ExcludeSrlg(100, best_effort=True)),
    ("40 08 0001 c0000201", p.ExcludePathKey(1, "192.0.2.1")),
    (f"41 14 0001 {V6}", p.ExcludePathKey(1, "2001:db8::1")),
]

OBJECTS = [
    ("28100010 00000001 00020009 c0000201", p.Association(2, 9, "192.0.2.1", remove=True)),
    (f"2820001c 00000000 00060001 {V6}", p.Association(6, 1, "2001:db8::1")),
    ("2c100010 00000005 00000002 186a1000", p.Cci(5, 100001, pcc_allocates=True)),
    (
        "2c100018 00000006 00000001 00003000 0027 0004 c0000202",
        p.Cci(6, 3, out=True, tlvs=(p.Ipv4Address("192.0.2.2"),)),
    ),
    ("01 10 0008 20 1e 78 05", p.OpenObject(30, 120, 5)),
    ("02 12 000c 0000000d 00000001", p.Rp(1, priority=5, reoptimization=True)),
    ("02 12 000c 00000050 00000001", p.Rp(1, bidirectional=True, vspt=True)),
    ("02 12 000c 000000a0 00000001", p.Rp(1, loose=True, supply_of=True)),
    ("02 12 000c 00003100 00000001", p.Rp(1, path_key=True, fragmented=True, other_flags=0x1000)),
    ("03 10 0008 01 8000 00", p.NoPath(p.NatureOfIssue.CHAIN_BROKEN, lists_constraints=True)),
    ("04 12 000c 0a000001 0a000002", p.EndPoints("10.0.0.1", "10.0.0.2")),
    (f"04 22 0024 {V6} {V6_B}", p.EndPoints("2001:db8::1", "2001:db8::2")),
    ("05 11 0008 49742400", p.Bandwidth(1e6, ignored=True)),
    ("05 20 0008 3f800000", p.ExistingBandwidth(1)),
    ("05 50 0008 00000000", p.OpaqueObject(5, 5, bytes(4))),
    ("06 12 000c 0000 01 0c 459c4000", p.Metric(12, 5000, bound=True, must_process=True)),
    ("06 10 000c 0000 82 c8 00000000", p.Metric(200, computed=True, other_flags=0x80)),
    (
        "09 10 0014 00000001 00000002 00000004 03 02 01 00",
        p.Lspa(
            exclude_any=1,
            include_any=2,
            include_all=4,
            setup_priority=3,
            holding_priority=2,
            local_protection=True,
        ),
    ),
    ("0b 10 0010 00000005 00000001 00000002", p.Svec((1, 2), link_diverse=True, srlg_diverse=True)),
    ("0b 10 0008 00000022", p.Svec((), node_diverse=True, other_flags=0x20)),
    ("0c 10 0008 0000 02 01", p.Notification(p.NotificationCode.PCE_OVERLOADED)),
    ("0d 10 0008 0000 06 03", p.ErrorObject(p.ErrorCode.END_POINTS_MISSING)),
    ("0e 10 000c 0000 00 04 40000000", p.LoadBalancing(4, 2)),
    ("0f 10 0008 0000 00 02", p.CloseObject(p.CloseReason.DEAD_TIMER_EXPIRED)),
    ("10 10 000c 4008 0001 c0000201", p.PathKey((p.PathKeyHop(1, "192.0.2.1"),))),
    ("11 10 0008 0000 0001", p.Xro(fail=True)),
    ("15 10 0008 0009 0000", p.ObjectiveFunction(p.ObjectiveCode.MINIMUM_LOSS_PATH)),
    (
        "20 10 0008 000050a9",
        p.Lsp(5, delegate=True, administrative=True, operational=2, create=True),
    ),
    ("20 10 0008 fffff806", p.Lsp(2**20 - 1, sync=True, remove=True, other_flags=0x800)),
    ("21 10 000c 00000003 00000007", p.Srp(7, remove=True, other_flags=2)),
    ("22 10 000c 00000009 00010004", p.VendorInformation(9, b"\0\1\0\4")),
    ("16 12 0008 00000001", p.ClassType(1, must_process=True)),
    (
        "2a 10 0010 0000 0001 0008 0004 81000000",
        p.WavelengthAssignment(tlvs=(p.WavelengthSelection(1, may_differ=True),)),
    ),
    ("23 10 000c 000000 02 42a00000", p.BandwidthUtilization(2, 80)),
    ("f8 32 0008 01020304", p.OpaqueObject(248, 3, b"\1\2\3\4", must_process=True)),
]

RP = "0212000c 00000000 00000001"
ENDS = "0412000c 0a000001 0a000002"
ERO = "0710000c 0108 0a000002 2000"
SRP_LSP = "2110000c 00000000 00000007 20100008 00001000"
ROUTE = p.Ero((p.Ipv4Hop("10.0.0.2"),))
END_POINTS = p.EndPoints("10.0.0.1", "10.0.0.2")
MESSAGES = [
    ("2001000c 01100008 201e7800", p.Open()),
    ("20020004", p.Keepalive()),
    (f"2003001c {RP} {ENDS}", p.PCReq((p.Request(p.Rp(1), END_POINTS),))),
    (
        f"20030054 0b10000c 00000001 00000001 15100008 00060000 {RP} {ENDS} 05100008 3f800000"
        " 0610000c 00000002 00000000 08100004 05200008 40000000 0a100004",
        p.PCReq(
            (
                p.Request(
                    p.Rp(1),
                    END_POINTS,
                    bandwidth=p.Bandwidth(1),
                    metrics=(p.Metric(2),),
                    rro=p.Rro(),
                    existing_bandwidth=p.ExistingBandwidth(2),
                    iro=p.Iro(),
                ),
            ),
            (p.SvecGroup(p.Svec((1,), link_diverse=True), of=p.ObjectiveFunction(6)),),
        ),
    ),
    (
        "2003001c 0212000c 00000100 00000001 1010000c 4008 0001 c0000201",
        p.PCReq(
            (
                p.Request(
                    p.Rp(1, path_key=True), path_key=p.PathKey((p.PathKeyHop(1, "192.0.2.1"),))
                ),
            )
        ),
    ),
    (
        f"20040034 {RP} {ERO} 0610000c 00000002 41200000 {ERO}",
        p.PCRep((p.Response(p.Rp(1), (p.Path(ROUTE, metrics=(p.Metric(2, 10),)), p.Path(ROUTE))),)),
    ),
    (
        f"20040020 {RP} 03100008 00000000 05100008 3f800000",
        p.PCRep((p.Response(p.Rp(1), no_path=p.NoPath(), bandwidth=p.Bandwidth(1)),)),
    ),
    ("20050018 0210000c 00000000 00000001 0c100008 00000101", p.PCNtf.single(0x101, rp=p.Rp(1))),
    ("20060018 0210000c 00000000 00000001 0d100008 00000603", p.PCErr.single(0x603, rp=p.Rp(1))),
    (
        "20060014 0d100008 00000104 01100008 200a2800",
        p.PCErr.single(p.ErrorCode.OPEN_NEGOTIABLE, proposal=p.OpenObject(10, 40)),
    ),
    (
        "20060020 2110000c 00000000 00000007 0d100008 00001301 20100008 00001000",
        p.PCErr.single(p.ErrorCode.LSP_NOT_DELEGATED, srp=p.Srp(7), lsp=p.Lsp(1)),
    ),
    ("2007000c 0f100008 00000001", p.Close()),
    (
        f"200a0038 {SRP_LSP} {ERO} 05100008 3f800000 08100004 05100008 40000000",
        p.PCRpt(
            (
                p.Report(
                    p.Lsp(1),
                    ROUTE,
                    srp=p.Srp(7),
                    actual_bandwidth=p.Bandwidth(1),
                    rro=p.Rro(),
                    bandwidth=p.Bandwidth(2),
                ),
            )
        ),
    ),
    (f"200b0024 {SRP_LSP} {ERO}", p.PCUpd((p.Update(p.Srp(7), p.Lsp(1), ROUTE),))),
    (
        f"200c0030 {SRP_LSP} {ENDS} {ERO}",
        p.PCInitiate((p.Initiation(p.Srp(7), p.Lsp(1), ROUTE, end_points=END_POINTS),)),
    ),
    ("20fc0008 f8100004", p.OpaqueMessage.from_objects(252, [p.OpaqueObject(248, 1)])),
]


def has_json(value):
    return json.loads(json.dumps(p.to_json(value), allow_nan=False))["kind"] == type(value).__name__


@pytest.mark.parametrize(("text", "tlv"), TLVS)
def test_tlv(text, tlv):
    assert p.encode_tlvs([tlv]) == bytes.fromhex(text)
    assert p.decode_tlvs(bytes.fromhex(text)) == (tlv,)
    assert has_json(tlv)


@pytest.mark.parametrize(
    ("route", "text", "subobject"),
    [
        (route, *pair)
        for route, pairs in [
            (p.Ero, HOPS + SEGMENTS),
            (p.Iro, HOPS),
            (p.Rro, RECORDED + SEGMENTS),
            (p.Xro, EXCLUSIONS),
        ]
        for pair in pairs
    ],
)
def test_subobject(route, text, subobject):
    body = bytes(4 if route is p.Xro else 0) + bytes.fromhex(text)
    data = bytes([route.object_class, 0x10, 0, len(body) + 4]) + body
    assert p.encode_objects([route((subobject,))]) == data
    assert p.decode_objects(data) == (route((subobject,)),)
    assert has_json(subobject)


@pytest.mark.parametrize(("text", "value"), OBJECTS)
def test_object(text, value):
    assert p.encode_objects([value]) == bytes.fromhex(text)
    assert p.decode_objects(bytes.fromhex(text)) == (value,)
    assert p.encoded_size(value) == len(bytes.fromhex(text))
    assert has_json(value)


@pytest.mark.parametrize(("text", "message"), MESSAGES)
def test_message(text, message):
    assert p.encode(message) == bytes.fromhex(text)
    assert p.decode(bytes.fromhex(text)) == message
    assert message.type == bytes.fromhex(text)[1]
    assert has_json(message)
