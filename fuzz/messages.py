"""PCEP messages that between them have every standard object, subobject and TLV."""

import pcep

A, B, C, V6 = "192.0.2.1", "192.0.2.2", "198.51.100.3", "2001:db8::1"
SR = (pcep.PathSetupType(pcep.SetupType.SR),)
EXCLUDED = (
    pcep.ExcludeIpv4(B, 24),
    pcep.ExcludeUnnumbered(B, 7),
    pcep.ExcludeAs(65001, two_byte=True),
    pcep.ExcludeOspfArea("0.0.0.1", best_effort=True),
    pcep.ExcludeSrlg(9),
    pcep.ExcludePathKey(5, B),
    pcep.ExcludeIpv6(V6),
    pcep.ExcludeIsisArea(b"\x49\0\1"),
)
HOPS = (
    pcep.Ipv4Hop(B),
    pcep.LabelHop(0x24000001, 2),
    pcep.UnnumberedHop(B, 7),
    pcep.PathKeyHop(5, B),
    pcep.Ipv4Hop(C, loose=True),
)
SEGMENTS = (
    pcep.SrHop.from_label(16001, pcep.NodeNai(B)),
    pcep.SrHop.from_label(15000, pcep.AdjacencyNai(A, B)),
    pcep.SrHop(7, pcep.UnnumberedNai(V6, 1, V6, 2), draft_type=True),
)
INCLUDED = (
    pcep.AsHop(65001),
    pcep.OspfAreaHop("0.0.0.1"),
    pcep.Exrs(EXCLUDED[:2]),
    pcep.Ipv4Hop(B, 24),
    pcep.UnnumberedHop(B, 7),
)
RRO = pcep.Rro((pcep.RecordedIpv4(B), pcep.RecordedUnnumbered(B, 7), pcep.RecordedLabel(16)))
METRICS = pcep.Metric(2, 10, computed=True), pcep.Metric(12, 500, bound=True), pcep.Metric(14, 1)
ATTRIBUTES = {
    "of": pcep.ObjectiveFunction(1),
    "lspa": pcep.Lspa(exclude_any=1, setup_priority=0, holding_priority=0),
    "bandwidth": pcep.Bandwidth(1e6),
    "utilizations": (pcep.BandwidthUtilization(2, 80),),
    "metrics": METRICS,
    "iro": pcep.Iro(INCLUDED),
    "xro": pcep.Xro(EXCLUDED),
    "vendor_information": (pcep.VendorInformation(9, b"\0\1\0\4\0\0\0\7"),),
}
LSP = pcep.Lsp(
    1,
    delegate=True,
    tlvs=(
        pcep.SymbolicPathName(b"red"),
        pcep.Ipv4LspIdentifiers(A, C),
        pcep.PathBinding.from_label(1000),
        pcep.LspErrorCode(1),
    ),
)
POLICY = pcep.ExtendedAssociationId(bytes(8)), pcep.CandidatePathId(A)
GROUPS = (
    pcep.Association(2, 1, A, tlvs=(pcep.DisjointnessConfiguration(link=True),)),
    pcep.Association(6, 1, V6, tlvs=(*POLICY, pcep.CandidatePathPreference(1))),
)
OPEN = pcep.OpenObject(
    tlvs=(
        pcep.StatefulCapability(update=True, instantiation=True),
        pcep.PathSetupTypeCapability((0, 1, 2), (pcep.SrCapability(4), pcep.PceccCapability())),
        pcep.ObjectiveList((1, 2)),
        pcep.AssociationTypeList((2, 6)),
        pcep.SrPolicyCapability(),
        pcep.HpceCapability(),
        pcep.DomainId(65001),
    )
)


def standard_messages():
    ends, srp, ero = pcep.EndPoints(A, C), pcep.Srp(1), pcep.Ero(HOPS)
    full = pcep.Request(
        pcep.Rp(1, reoptimization=True),
        ends,
        lsp=LSP,
        rro=RRO,
        existing_bandwidth=pcep.ExistingBandwidth(1e3),
        load_balancing=pcep.LoadBalancing(2),
        class_type=pcep.ClassType(1, must_process=True),
        wavelength_assignment=pcep.WavelengthAssignment(tlvs=(pcep.WavelengthSelection(1),)),
        associations=GROUPS,
        **ATTRIBUTES,
    )
    two = (
        pcep.Request(pcep.Rp(1, tlvs=(*SR, pcep.HpceFlag())), ends, metrics=METRICS),
        pcep.Request(pcep.Rp(2), pcep.EndPoints(V6, V6)),
    )
    key = pcep.Request(pcep.Rp(3, path_key=True), path_key=pcep.PathKey(HOPS[3:4]))
    paths = pcep.Path(ero, metrics=METRICS), pcep.Path(pcep.Ero(SEGMENTS[:2]), metrics=METRICS)
    no_path = pcep.NoPath(lists_constraints=True, tlvs=(pcep.NoPathVector(True),))
    ccis = pcep.Cci(1, 100), pcep.Cci(2, 200, out=True, tlvs=(pcep.Ipv4Address(B),))
    actual = {"rro": RRO, "actual_bandwidth": pcep.Bandwidth(1), "actual_metrics": METRICS}
    return [
        pcep.Open(OPEN),
        pcep.Keepalive(),
        pcep.PCReq((full,)),
        pcep.PCReq((*two, key), (pcep.SvecGroup(pcep.Svec((1, 2)), metrics=METRICS),)),
        pcep.PCRep((pcep.Response(pcep.Rp(1), paths),)),
        pcep.PCRep((pcep.Response(pcep.Rp(1), no_path=no_path, **ATTRIBUTES),)),
        pcep.PCNtf.single(0x201, rp=pcep.Rp(1), tlvs=(pcep.OverloadedDuration(5),)),
        pcep.PCErr.single(0x700, rp=pcep.Rp(1), srp=srp, tlvs=(pcep.RequestMissing(2),)),
        pcep.PCErr.single(0x104, proposal=pcep.OpenObject(10, 40)),
        pcep.PCRpt((pcep.Report(LSP, ero, srp=srp, associations=GROUPS, **actual, **ATTRIBUTES),)),
        pcep.PCRpt((pcep.Report(LSP, pcep.Ero(SEGMENTS)), pcep.Report(pcep.Lsp(0)))),
        pcep.PCUpd((pcep.Update(srp, LSP, pcep.Ero((pcep.Ipv6Hop(V6), *INCLUDED[1:]))),)),
        pcep.PCInitiate((pcep.Initiation(srp, LSP, ero, end_points=ends, ccis=ccis),)),
        pcep.Close(),
    ]
