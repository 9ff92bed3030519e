"""What is tolerated, what is refused, and that a refusal spares the rest of the message."""

import pytest

import pcep as p
from pcep import ErrorCode

ENDS = p.EndPoints("10.0.0.1", "10.0.0.2")
UNKNOWN = p.OpaqueObject(248, 1, must_process=True)
ERROR, OTHER_ERROR = p.ErrorObject(0x603), p.ErrorObject(0x301)
RP1, RP2 = p.Rp(1, must_process=False), p.Rp(2, must_process=False)


def wire(cls, *objects):
    return p.encode(p.OpaqueMessage.from_objects(cls.type, objects))


def refusal(data):
    with pytest.raises(p.DecodeError) as caught:
        p.decode(data)
    return caught.value


def raw_route(object_class, text):
    return p.OpaqueObject(object_class, 1, bytes.fromhex(text))


@pytest.mark.parametrize(
    ("objects", "codes"),
    [
        ([p.Rp(2)], [ErrorCode.END_POINTS_MISSING]),
        ([p.Rp(2, path_key=True), ENDS], [ErrorCode.END_POINTS_MISSING]),
        ([p.Rp(2), ENDS, UNKNOWN], [ErrorCode.UNKNOWN_OBJECT_CLASS]),
        ([p.Rp(2), p.OpaqueObject(4, 3, must_process=True)], [ErrorCode.UNKNOWN_OBJECT_TYPE]),
        ([RP2, ENDS], [ErrorCode.P_FLAG_NOT_SET]),
        ([p.Rp(2), p.EndPoints("::1", "::2", must_process=False)], [ErrorCode.P_FLAG_NOT_SET]),
        ([p.Rp(0), ENDS], [ErrorCode.UNKNOWN_REQUEST]),
        ([p.Rp(2, reoptimization=True), ENDS, p.Bandwidth(1)], [ErrorCode.RRO_MISSING]),
        (
            [p.Rp(2, reoptimization=True), p.ExistingBandwidth(1)],
            [ErrorCode.END_POINTS_MISSING, ErrorCode.RRO_MISSING],
        ),
        ([p.Rp(2), ENDS, p.OpaqueObject(6, 1, bytes(4))], [ErrorCode.MALFORMED_OBJECT]),
        ([p.Rp(2), ENDS, raw_route(10, "01000000")], [ErrorCode.MALFORMED_OBJECT]),
        ([p.Rp(2), ENDS, raw_route(10, "01080a0000012100")], [ErrorCode.MALFORMED_OBJECT]),
    ],
)
def test_a_bad_request_spares_its_siblings(objects, codes):
    error = refusal(wire(p.PCReq, p.Rp(1), ENDS, *objects, p.Rp(3), ENDS))
    assert [(fault.code, fault.rp) for fault in error.faults] == [(c, objects[0]) for c in codes]
    assert (error.error_type, error.error_value) == divmod(codes[0], 256)
    assert error.valid_part == p.PCReq((p.Request(p.Rp(1), ENDS), p.Request(p.Rp(3), ENDS)))
    assert not isinstance(error, p.MalformedMessageError)


@pytest.mark.parametrize(
    ("objects", "code"),
    [
        ([ENDS], ErrorCode.RP_MISSING),
        ([p.OpaqueObject(2, 1), ENDS], ErrorCode.MALFORMED_OBJECT),
        ([p.OpaqueObject(2, 9), ENDS], ErrorCode.UNKNOWN_OBJECT_TYPE),
    ],
)
def test_a_request_without_a_readable_rp(objects, code):
    error = refusal(wire(p.PCReq, *objects, p.Rp(3), ENDS))
    assert (error.code, error.rp) == (code, None)
    assert error.valid_part == p.PCReq((p.Request(p.Rp(3), ENDS),))


def test_a_fault_in_an_svec_group_falls_on_its_requests():
    requests = [item for n in (1, 2, 3) for item in (p.Rp(n), ENDS)]
    error = refusal(wire(p.PCReq, p.Svec((1, 3)), UNKNOWN, *requests))
    assert [fault.rp.request_id for fault in error.faults] == [1, 3]
    assert error.valid_part == p.PCReq((p.Request(p.Rp(2), ENDS),))
    assert len(refusal(wire(p.PCReq, UNKNOWN, *requests)).faults) == 3


def test_an_unknown_object_passes_if_optional_or_expected():
    optional = p.OpaqueObject(249, 1)
    message = p.decode(wire(p.PCReq, p.Rp(1), optional, ENDS, UNKNOWN), extra_object_classes={248})
    assert message.requests[0].others == (optional, UNKNOWN)
    assert p.decode(wire(p.PCRep, p.Rp(1), UNKNOWN)).responses[0].others == (UNKNOWN,)


@pytest.mark.parametrize("held", [[], [p.Bandwidth(0)], [p.Bandwidth(5), p.ExistingBandwidth(0)]])
def test_an_lsp_without_bandwidth_is_reoptimized_without_an_rro(held):
    rp = p.Rp(1, reoptimization=True)
    assert p.decode(wire(p.PCReq, rp, ENDS, *held)).requests[0].rp == rp


def test_any_order_comes_in_and_the_rfcs_goes_out():
    of, metric, lsp, svec = p.ObjectiveFunction(1), p.Metric(2), p.Lsp(1), p.Svec((1,))
    second = p.EndPoints("::1", "::2")
    message = p.decode(wire(p.PCReq, p.Rp(1), of, svec, metric, lsp, ENDS, second))
    assert p.encode(message) == wire(p.PCReq, svec, p.Rp(1), ENDS, lsp, metric, of, second)


@pytest.mark.parametrize(
    "objects",
    [
        [RP1, ERROR, RP2, OTHER_ERROR],
        [ERROR, RP1, OTHER_ERROR, RP2],
        [ERROR, RP1, ERROR, RP2, OTHER_ERROR],
    ],
)
def test_errors_find_their_requests_in_every_order(objects):
    groups = (p.ErrorGroup((ERROR,), rps=(RP1,)), p.ErrorGroup((OTHER_ERROR,), rps=(RP2,)))
    assert p.decode(wire(p.PCErr, *objects)) == p.PCErr(groups)


def test_a_general_error_before_a_particular_one_stays_apart():
    groups = (p.ErrorGroup((OTHER_ERROR,)), p.ErrorGroup((ERROR,), rps=(RP1,)))
    assert p.decode(wire(p.PCErr, OTHER_ERROR, RP1, ERROR)) == p.PCErr(groups)


def test_cause_first_leads_with_a_copy():
    assert p.encode(p.PCErr.single(0x603, rp=p.Rp(1)), cause_first=True) == wire(
        p.PCErr, ERROR, RP1, ERROR
    )
    assert p.encode(p.PCErr.single(0x603), cause_first=True) == wire(p.PCErr, ERROR)
    cancel, notice = p.PCNtf.single(0x102, rp=p.Rp(1)), p.Notification(0x102)
    assert p.encode(cancel, cause_first=True) == wire(p.PCNtf, notice, RP1, notice)
    assert p.decode(wire(p.PCNtf, notice, RP1)) == cancel


def test_reports_as_routers_send_them():
    odd = (p.OpaqueObject(5, 5, bytes(4), must_process=True), p.OpaqueObject(99, 1, bytes(12)))
    objects = [p.Lsp(1), p.Srp(4), p.Lsp(2), *odd, p.Ero(), p.Rro(), p.Lsp(0)]
    reports = p.decode(wire(p.PCRpt, *objects)).reports
    assert reports == (
        p.Report(p.Lsp(1)),
        p.Report(p.Lsp(2), p.Ero(), srp=p.Srp(4), rro=p.Rro(), others=odd),
        p.Report(p.Lsp(0)),
    )
    assert [report.ends_synchronization for report in reports] == [False, False, True]


def test_attributes_before_the_rro_are_intended_if_an_lspa_is_among_them():
    objects = [p.Lsp(1), p.Ero(), p.Lspa(), p.Bandwidth(5), p.Rro()]
    (report,) = p.decode(wire(p.PCRpt, *objects)).reports
    assert (report.bandwidth, report.actual_bandwidth) == (p.Bandwidth(5), None)


@pytest.mark.parametrize(
    ("route", "code"),
    [
        (raw_route(7, "2404000c"), ErrorCode.ERO_SID_AND_NAI_ABSENT),
        (raw_route(8, "2404000c"), ErrorCode.RRO_SID_AND_NAI_ABSENT),
        (raw_route(7, "2408900400000000"), ErrorCode.UNSUPPORTED_NAI_TYPE),
        (raw_route(7, "2408100000000000"), ErrorCode.MALFORMED_OBJECT),
        (raw_route(7, "2408000000000000"), ErrorCode.MALFORMED_OBJECT),
    ],
)
def test_a_bad_report_spares_its_siblings(route, code):
    error = refusal(wire(p.PCRpt, p.Srp(4), p.Lsp(1), route, p.Lsp(2)))
    assert (error.code, error.srp) == (code, p.Srp(4))
    assert error.valid_part == p.PCRpt((p.Report(p.Lsp(2)),))


@pytest.mark.parametrize(
    ("cls", "objects", "code"),
    [
        (p.PCRpt, [], ErrorCode.LSP_MISSING),
        (p.PCUpd, [p.Lsp(1), p.Ero()], ErrorCode.SRP_MISSING),
        (p.PCUpd, [p.Srp(1), p.Lsp(1)], ErrorCode.ERO_MISSING),
        (p.PCInitiate, [p.Srp(1)], ErrorCode.LSP_MISSING),
        (p.PCInitiate, [p.Srp(1), p.Lsp(0)], ErrorCode.ERO_MISSING),
        (p.PCRpt, [p.OpaqueObject(33, 9), p.Lsp(1)], ErrorCode.UNKNOWN_OBJECT_TYPE),
        (p.PCRep, [p.Ero()], ErrorCode.RP_MISSING),
        (p.PCErr, [RP1], ErrorCode.MALFORMED_OBJECT),
        (p.PCNtf, [], ErrorCode.MALFORMED_OBJECT),
    ],
)
def test_a_missing_object(cls, objects, code):
    error = refusal(wire(cls, *objects))
    assert (error.code, error.valid_part) == (code, None)


def test_a_deletion_needs_no_ero():
    srp = p.Srp(1, remove=True)
    assert p.decode(wire(p.PCInitiate, srp, p.Lsp(0))).initiations == (p.Initiation(srp, p.Lsp(0)),)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("", 1),
        ("20020003", 1),
        ("2002000400", 1),
        ("20020008 f8100004", 1),
        ("40020004", 8),
        ("20010004", 1),
        ("2001000c 01100008 401e7800", 8),
        ("20010014 01100008 201e7800 01100008 201e7800", 1),
        ("20010010 0110000c 201e7800 00100004", 1),
        ("20030008 02120000", 1),
        ("20030008 0212000c", 1),
        ("20030006 0212", 1),
        ("20070004", 1),
    ],
)
def test_a_malformed_message(text, value):
    error = refusal(bytes.fromhex(text))
    assert isinstance(error, p.MalformedMessageError)
    assert (error.error_type, error.error_value) == (1, value)
