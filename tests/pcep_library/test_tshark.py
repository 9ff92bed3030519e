"""Wireshark reads what we write as we mean it."""

import pcep as p
from tests.pcep_library.test_wire_forms import END_POINTS, MESSAGES
from tests.support import tshark

SR = (p.PathSetupType(p.SetupType.SR),)
CASES = [
    (
        p.Open(
            p.OpenObject(
                20,
                80,
                3,
                (
                    p.StatefulCapability(update=True),
                    p.PathSetupTypeCapability((0, 1), (p.SrCapability(9),)),
                    p.ObjectiveList((1, 2, 9)),
                ),
            )
        ),
        {
            "obj.open.keepalive": "20",
            "obj.open.deadtime": "80",
            "stateful-pce-capability.lsp-update": "1",
            "stateful-pce-capability.lsp-instantiation": "0",
            "pst_capability.pst": "0 1",
            "sub-tlv.sr-pce-capability.msd": "9",
            "of_code": "1 2 9",
        },
    ),
    (
        p.PCReq(
            (
                p.Request(
                    p.Rp(7, vspt=True, supply_of=True, tlvs=SR),
                    END_POINTS,
                    lspa=p.Lspa(include_any=6, setup_priority=3),
                    bandwidth=p.Bandwidth(125000),
                    utilizations=(p.BandwidthUtilization(1, 80),),
                    metrics=(p.Metric(p.MetricType.DELAY, 5000, bound=True),),
                    of=p.ObjectiveFunction(1),
                    rro=p.Rro((p.RecordedIpv4("10.0.0.8", protection_in_use=True),)),
                    iro=p.Iro((p.AsHop(64502, two_byte=True), p.UnnumberedHop("10.0.0.7", 4))),
                    xro=p.Xro((p.ExcludeIpv4("10.0.0.9", attribute=1), p.ExcludeSrlg(100, True))),
                    load_balancing=p.LoadBalancing(4, 10),
                ),
            ),
            (p.SvecGroup(p.Svec((7, 8), node_diverse=True)),),
        ),
        {
            "svec.flags.n": "1",
            "obj.svec.request_id_number": "7 8",
            "rp.flags.v": "1",
            "rp.flags.s": "1",
            "rp.flags.f": "0",
            "pst": "1",
            "obj.end_point.destination_ipv4_address": "10.0.0.2",
            "obj.lspa.include_any": "0x00000006",
            "obj.lspa.setup_priority": "3",
            "bandwidth": "125000",
            "obj.bu.utilization": "80",
            "metric.flags.b": "1",
            "obj.metric.metric_value": "5000",
            "obj.of.code": "1",
            "subobj.flags.lpu": "1",
            "subobj.autonomous_sys_num.as_number": "0xfbf6",
            "subobj.unnumb_interfaceID.interface_id": "4",
            "subobj.ipv4.attribute": "1",
            "subobj.srlg.id": "0x00000064",
            "obj.balancing.maximum_number_of_te_lsps": "0x04",
        },
    ),
    (
        p.PCRep(
            (
                p.Response(
                    p.Rp(7, fragmented=True),
                    (p.Path(p.Ero((p.Ipv4Hop("10.0.0.2"), p.PathKeyHop(77, "10.0.0.3")))),),
                ),
                p.Response(
                    p.Rp(8),
                    no_path=p.NoPath(1, tlvs=(p.NoPathVector(brpc_chain_unavailable=True),)),
                ),
            )
        ),
        {
            "rp.flags.f": "1 0",
            "subobj.pksv4.path_key": "77",
            "subobj.pksv4.pce_id": "10.0.0.3",
            "obj.no_path.nature_of_issue": "1",
            "no_path_tlvs.brpc": "1",
            "no_path_tlvs.pks": "0",
        },
    ),
    (
        p.PCInitiate(
            (
                p.Initiation(
                    p.Srp(5, tlvs=SR),
                    p.Lsp(0, delegate=True, create=True, tlvs=(p.SymbolicPathName(b"green"),)),
                    p.Ero(
                        (
                            p.SrHop.from_label(16002),
                            p.SrHop.from_label(15001, p.AdjacencyNai("10.0.0.4", "10.0.0.5")),
                        )
                    ),
                    end_points=END_POINTS,
                    vendor_information=(p.VendorInformation(9, bytes(8)),),
                ),
            )
        ),
        {
            "obj.srp.id-number": "5",
            "obj.lsp.flags.create": "1",
            "tlv.symbolic-path-name": "green",
            "subobj.sr.sid.label": "16002 15001",
            "subobj.sr.flags.f": "1 0",
            "subobj.sr.nai.remoteipv4addr": "10.0.0.5",
            "vendor-information.enterprise-number": "9",
        },
    ),
    (
        p.encode(p.PCErr.single(p.ErrorCode.RRO_MISSING, rp=p.Rp(7)), cause_first=True),
        {"object": "13 2 13", "error.type": "6 6", "error.value": "2 2"},
    ),
    (p.Close(p.CloseObject(p.CloseReason.MALFORMED_MESSAGE)), {"obj.close.reason": "3"}),
]


def test_the_fields_agree():
    found = tshark.dissect([message for message, _ in CASES])
    for dissection, (_, expected) in zip(found, CASES, strict=True):
        assert dissection.problems == []
        assert {name: " ".join(dissection.fields[f"pcep.{name}"]) for name in expected} == expected


def test_nothing_is_malformed():
    known = [message for _, message in MESSAGES if not isinstance(message, p.OpaqueMessage)]
    paths = (p.Path(p.Ero((p.Ipv4Hop("10.0.0.1"),) * 30)),) * 300
    assert tshark.problems(known + p.fragment_response(p.Response(p.Rp(1), paths))) == []


def test_the_helper_does_notice_damage():
    assert tshark.problems([bytes.fromhex("2003000c 02120008 00000000")])
