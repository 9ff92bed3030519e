"""Requests as a router writes them, and the objects that it gets back."""

import math
from dataclasses import replace

import pytest

import pcep
from pced.paths.path import Reason
from pced.speaker import synchroniser
from pced.speaker.replies import read_response
from pcep import ErrorCode, MetricType
from tests.support import tshark
from tests.support.domains import AS1, follow
from tests.support.networks import Builder, router
from tests.support.raw_speaker import addresses, error_of, offer, request

S, CHEAP, QUICK, WIDE, T = (router(n) for n in range(1, 6))
SR = {"tlvs": (pcep.PathSetupType(pcep.SetupType.SR),)}


@pytest.fixture
async def daemons(make):
    """Three ways from S to T, each through one router."""
    network = Builder()
    for id in S, CHEAP, QUICK, WIDE, T:
        network.node(id, domains=(AS1,))
    ways = {
        CHEAP: {"te_metric": 1, "igp_metric": 5, "delay": 50, "loss": 1.0, "admin_groups": 1},
        QUICK: {"te_metric": 5, "igp_metric": 9, "delay": 1, "loss": 0.5, "admin_groups": 2},
        WIDE: {"te_metric": 9, "igp_metric": 1, "delay": 20, "loss": 0.0, "admin_groups": 6},
    }
    free = {CHEAP: (800.0,) * 4 + (80.0,) * 4, QUICK: (800.0,) * 8, WIDE: (8000.0,) * 8}
    for via, values in ways.items():
        srlgs = frozenset([8 if via == WIDE else 7])
        back = {"unreserved": (8.0,) * 8} if via == CHEAP else None
        for ends in (S, via), (via, T):
            network.link(*ends, back, **values, bandwidth=8e3, unreserved=free[via], srlgs=srlgs)
    return await make(network).start()


@pytest.fixture
async def pcc(daemons):
    return await daemons.router(AS1)


def via(daemons, response):
    first, _ = follow(daemons.network, S, addresses(response))
    return first.target


def metric(kind, bound=None, **flags):
    return {"metrics": (pcep.Metric(kind, bound or 0, bound=bound is not None, **flags),)}


def xro(*subobjects):
    return {"xro": pcep.Xro(subobjects)}


def lspa(priority=0, **masks):
    return {"lspa": pcep.Lspa(setup_priority=priority, holding_priority=priority, **masks)}


def bandwidth(bytes_per_second):
    return {"bandwidth": pcep.Bandwidth(bytes_per_second)}


def sr_capable(msd):
    return pcep.PathSetupTypeCapability((0, 1), (pcep.SrCapability(msd),))


NODE = pcep.ExcludeAttribute.NODE
WAYS = {
    "TE by default": ({}, CHEAP),
    "IGP": (metric(MetricType.IGP), WIDE),
    "delay": (metric(MetricType.DELAY), QUICK),
    "least loss": ({"of": pcep.ObjectiveFunction(pcep.ObjectiveCode.MINIMUM_LOSS_PATH)}, WIDE),
    "a bound just met": (metric(MetricType.DELAY, 100), CHEAP),
    "a bound just broken": (metric(MetricType.DELAY, 99), QUICK),
    "a loss bound": (metric(MetricType.LOSS, 0.9), WIDE),
    "an optional unknown metric": (metric(99, 1), CHEAP),
    "bytes that fit": (bandwidth(100), CHEAP),
    "bytes that do not": (bandwidth(101), WIDE),
    "a low priority": (bandwidth(11) | lspa(7), QUICK),
    "exclude any": (lspa(exclude_any=1), QUICK),
    "include any": (lspa(include_any=12), WIDE),
    "include all": (lspa(include_all=6), WIDE),
    "a wish for protection": (lspa(local_protection=True, must_process=True), CHEAP),
    "IRO": ({"iro": pcep.Iro((pcep.Ipv4Hop(WIDE),))}, WIDE),
    "XRO node": (xro(pcep.ExcludeIpv4(CHEAP, 32, NODE)), QUICK),
    "XRO SRLG": (xro(pcep.ExcludeSrlg(7)), WIDE),
    "XRO wish": (xro(pcep.ExcludeSrlg(7), pcep.ExcludeSrlg(8, best_effort=True)), WIDE),
    "one way": (bandwidth(2), CHEAP),
    "both ways": (bandwidth(2) | {"rp": {"bidirectional": True}}, QUICK),
}


@pytest.mark.parametrize(("objects", "expected"), WAYS.values(), ids=WAYS)
async def test_the_way(daemons, pcc, objects, expected):
    assert via(daemons, await pcc.ask(request(S, T, **objects))) == expected


async def test_a_reply_has_strict_hops_what_was_asked_for_and_no_extension(daemons, pcc):
    asked = request(S, T, rp={"supply_of": True}, **metric(MetricType.DELAY, 500, computed=True))
    response = await pcc.ask(replace(asked, lsp=pcep.Lsp(4)))
    (path,) = response.paths
    assert path.ero.subobjects == (pcep.Ipv4Hop("172.16.0.1"), pcep.Ipv4Hop("172.16.0.3"))
    assert {m.type: m.value for m in path.metrics} == {MetricType.TE: 2, MetricType.DELAY: 100}
    assert path.of.code == pcep.ObjectiveCode.MINIMUM_COST_PATH
    assert (response.lsp.plsp_id, response.rp.tlvs, path.others) == (4, (), ())


async def test_the_ends_may_be_interface_addresses(daemons, pcc):
    assert via(daemons, await pcc.ask(request("172.16.0.8", "172.16.0.11"))) == CHEAP


async def test_a_reoptimisation_may_reuse_what_it_holds(daemons, pcc):
    old = addresses(await pcc.ask(request(S, T)))
    again = request(
        S,
        T,
        rp={"reoptimization": True},
        rro=pcep.Rro(tuple(map(pcep.RecordedIpv4, old))),
        existing_bandwidth=pcep.ExistingBandwidth(50),
    )
    assert via(daemons, await pcc.ask(replace(again, **bandwidth(150)))) == CHEAP
    assert via(daemons, await pcc.ask(replace(again, **bandwidth(151)))) == WIDE


@pytest.mark.parametrize(
    ("msd", "objects", "labels"),
    [(4, {}, [16002, 16005]), (1, {}, [16005]), (4, metric(MetricType.SID_DEPTH, 1), [16005])],
)
async def test_a_label_stack_fits_the_msd(daemons, msd, objects, labels):
    pcc = await daemons.router(AS1, sr_capable(msd))
    response = await pcc.ask(request(S, T, rp=SR, **objects))
    assert response.rp.setup_type == pcep.SetupType.SR
    assert [hop.label for hop in response.paths[0].ero.subobjects] == labels


async def test_a_request_may_not_raise_the_sessions_msd(daemons):
    pcc = await daemons.router(AS1, sr_capable(2))
    deep = request(S, T, rp=SR, **metric(MetricType.SID_DEPTH, 3))
    assert await pcc.refused(deep) == ErrorCode.MSD_EXCEEDED


@pytest.mark.parametrize(
    ("source", "destination", "unknown"),
    [
        ("192.0.2.1", T, (True, False)),
        (S, "192.0.2.1", (False, True)),
        ("2001:db8::1", "2001:db8::2", (True, True)),
    ],
)
async def test_no_path_names_the_unknown_end(pcc, source, destination, unknown):
    vector = (await pcc.ask(request(source, destination))).no_path.vector
    assert (vector.unknown_source, vector.unknown_destination) == unknown


UNMET = [
    bandwidth(1001),
    metric(MetricType.DELAY, 1),
    lspa(include_all=8),
    xro(pcep.ExcludeSrlg(7), pcep.ExcludeSrlg(8)),
    {"iro": pcep.Iro((pcep.Ipv4Hop(CHEAP), pcep.Ipv4Hop(WIDE)))},
]


@pytest.mark.parametrize("unmet", UNMET, ids=lambda objects: next(iter(objects)))
async def test_no_path_returns_only_the_constraint_at_fault(pcc, unmet):
    harmless = bandwidth(1) | metric(MetricType.DELAY, 1000) | lspa(exclude_any=16)
    response = await pcc.ask(request(S, T, **harmless | unmet))
    assert response.no_path.lists_constraints
    names = "bandwidth", "metrics", "lspa", "xro", "iro"
    assert {name: value for name in names if (value := getattr(response, name))} == unmet


REFUSED = {
    "NaN": (bandwidth(math.nan), ErrorCode.MALFORMED_OBJECT),
    "a negative bound": (metric(MetricType.TE, -1), ErrorCode.MALFORMED_OBJECT),
    "priority 8": (lspa(8), ErrorCode.MALFORMED_OBJECT),
    "an unknown metric": (metric(99, must_process=True), ErrorCode.UNSUPPORTED_PARAMETER),
    "an unknown objective": (
        {"of": pcep.ObjectiveFunction(99, must_process=True)},
        ErrorCode.UNSUPPORTED_PARAMETER,
    ),
    "an unknown object": (
        {"others": (pcep.OpaqueObject(200, 1, b"", must_process=True),)},
        ErrorCode.UNKNOWN_OBJECT_CLASS,
    ),
    "no RRO": (bandwidth(1) | {"rp": {"reoptimization": True}}, ErrorCode.RRO_MISSING),
}


@pytest.mark.parametrize(("objects", "code"), REFUSED.values(), ids=REFUSED)
async def test_a_refused_request_does_not_spoil_its_neighbour(pcc, objects, code):
    pcc.send(pcep.PCReq((request(S, T, 1, **objects), request(S, T, 2))))
    assert error_of(await pcc.expect(pcep.PCErr)) == (code, [1])
    assert (await pcc.response()).rp.request_id == 2


async def test_an_unknown_setup_type_ends_the_session(pcc):
    asked = request(S, T, rp={"tlvs": (pcep.PathSetupType(9),)})
    assert await pcc.refused(asked) == ErrorCode.UNSUPPORTED_SETUP_TYPE
    await pcc.expect(pcep.Close)


@pytest.mark.parametrize("destination", [T, "192.0.2.1"])
async def test_a_request_too_large_to_echo_is_still_answered(pcc, destination):
    lsp = pcep.Lsp(4, tlvs=(pcep.SymbolicPathName(bytes(65492)),))
    response = await pcc.ask(request(S, destination, lsp=lsp))
    assert response.lsp.plsp_id == 4
    assert response.paths if destination == T else response.no_path.vector.unknown_destination


async def test_no_path_leaves_out_a_constraint_that_does_not_fit(daemons):
    pcc = await daemons.router(AS1, offer(AS1))
    risks = [pcep.ExcludeSrlg(7), *[pcep.ExcludeSrlg(8)] * 8186]
    response = await pcc.ask(request(S, T, **xro(*risks)))
    assert read_response(response, S).causes == {Reason.EXCLUSIONS}


async def test_a_setup_type_that_fills_the_request_is_echoed_once(pcc):
    response = await pcc.ask(request(S, T, rp={"tlvs": SR["tlvs"] * 8187}))
    assert response.paths
    assert response.rp.tlvs == SR["tlvs"]


def svec(*ids, **flags):
    return (pcep.SvecGroup(pcep.Svec(ids, must_process=True, **flags)),)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({}, {CHEAP}),
        ({"link_diverse": True}, {CHEAP, QUICK}),
        ({"node_diverse": True}, {CHEAP, QUICK}),
        ({"srlg_diverse": True}, {CHEAP, WIDE}),
    ],
)
async def test_a_synchronised_pair_may_come_in_two_messages(daemons, pcc, flags, expected):
    pcc.send(pcep.PCReq((request(S, T, 1),), svec(1, 2, **flags)))
    assert await pcc.drain() == []
    pcc.send(pcep.PCReq((request(S, T, 2),)))
    assert {via(daemons, await pcc.response()) for _ in range(2)} == expected


async def test_a_set_that_cannot_be_kept_apart_fails_as_one(pcc):
    pcc.send(
        pcep.PCReq(tuple(request(S, T, id) for id in (1, 2, 3)), svec(1, 2, 3, srlg_diverse=True))
    )
    for _ in range(3):
        assert (await pcc.response()).no_path.vector.disjoint_path_not_found


async def test_a_set_whose_rest_never_comes(pcc, monkeypatch):
    monkeypatch.setattr(synchroniser, "SYNC_TIMER", 0.01)
    pcc.send(pcep.PCReq((request(S, T, 1),), svec(1, 2)))
    error = await pcc.expect(pcep.PCErr)
    assert error_of(error) == (ErrorCode.SYNCHRONIZED_REQUEST_MISSING, [1])
    assert error.errors[0].tlvs == (pcep.RequestMissing(2),)


@pytest.mark.parametrize("bad", [pcep.Request(pcep.Rp(2)), request(S, T, 2, **lspa(8))])
async def test_a_refused_member_fails_its_set(pcc, bad):
    pcc.send(pcep.PCReq((request(S, T, 1), bad), svec(1, 2)))
    errors = {ids[0]: code for code, ids in [error_of(await pcc.expect(pcep.PCErr)) for _ in "12"]}
    assert errors.keys() == {1, 2}
    assert errors[1] == ErrorCode.SYNCHRONIZED_REQUEST_MISSING


async def test_a_cancelled_member_fails_its_waiting_set(pcc):
    pcc.send(pcep.PCReq((request(S, T, 1), request(S, T, 2)), svec(1, 2, 3)))
    pcc.send(pcep.PCNtf.single(pcep.NotificationCode.PCC_CANCELS_REQUESTS, rp=pcep.Rp(2)))
    assert list(map(error_of, await pcc.drain())) == [(ErrorCode.SYNCHRONIZED_REQUEST_MISSING, [1])]


async def test_a_set_that_is_too_large(pcc):
    pcc.send(pcep.PCReq((request(S, T, 1),), svec(*range(1, synchroniser.MAX_MEMBERS + 2))))
    assert error_of(await pcc.expect(pcep.PCErr)) == (ErrorCode.UNSUPPORTED_PARAMETER, [1])


async def test_tshark_finds_nothing_malformed(daemons):
    pcc = await daemons.router(AS1, sr_capable(4))
    refused = (objects for objects, _ in REFUSED.values())
    for objects in *(objects for objects, _ in WAYS.values()), *UNMET, *refused, {"rp": SR}:
        pcc.send(pcep.PCReq((request(S, T, **objects),)))
        await pcc.expect(pcep.PCRep | pcep.PCErr)
    assert tshark.problems(pcc.frames) == []
