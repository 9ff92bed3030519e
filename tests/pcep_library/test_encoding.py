import dataclasses
import inspect
import json
import math
import pickle

import pytest

import pcep as p


@pytest.mark.parametrize(
    "value",
    [
        p.Rp(2**32),
        p.Rp(-1),
        p.Rp(1, priority=8),
        p.Rp(1, other_flags=0x40),
        p.Lsp(2**20),
        p.Lsp(1, operational=8),
        p.OpenObject(keepalive=256),
        p.OpenObject(tlvs=(p.SrCapability(256),)),
        p.OpenObject(tlvs=(p.OpaqueTlv(65536),)),
        p.Bandwidth(1e39),
        p.EndPoints("10.0.0.1", "::1"),
        p.EndPoints("10.1", "10.0.0.2"),
        p.Ero((p.Ipv4Hop("10.0.0.1", 33),)),
        p.Ero((p.AsHop(65536, two_byte=True),)),
        p.Ero((p.PathKeyHop(65536, "10.0.0.1"),)),
        p.Ero((p.SrHop(),)),
        p.Ero((p.IsisAreaHop(bytes(14)),)),
        p.Ero((p.ExcludeSrlg(1),)),
        p.Ero((p.OpaqueSubobject(128, bytes(2)),)),
        p.Ero((p.OpaqueSubobject(99, bytes(3)),)),
        p.Iro((p.Exrs((p.ExcludeSrlg(1),) * 32),)),
        p.Rro((p.SrHop(1, loose=True),)),
        p.PathKey(()),
        p.OpaqueObject(248, 16),
        p.OpaqueObject(248, 1, b"odd"),
    ],
    ids=repr,
)
def test_a_value_out_of_range_is_refused_not_masked(value):
    with pytest.raises(p.EncodeError):
        p.encode_objects([value])


def test_a_label_has_twenty_bits():
    assert p.SrHop.from_label(2**20 - 1).label == 2**20 - 1
    assert p.SrHop(16000).label is None
    with pytest.raises(p.EncodeError, match="label"):
        p.SrHop.from_label(2**20)


@pytest.mark.parametrize(
    "message",
    [
        p.PCReq(()),
        p.PCErr((p.ErrorGroup(()),)),
        p.PCErr(p.PCErr.single(0x200, rp=p.Rp(1)).groups + p.PCErr.single(0x200).groups),
        p.PCRpt((p.Report(p.Lsp(1), actual_bandwidth=p.Bandwidth(1)),)),
        p.OpaqueMessage(256),
    ],
)
def test_a_message_that_would_read_as_another_is_refused(message):
    with pytest.raises(p.EncodeError):
        p.encode(message)


def test_the_largest_message():
    assert len(p.encode(p.OpaqueMessage(252, bytes(65531)))) == 65535
    with pytest.raises(p.MessageTooLargeError, match="65536"):
        p.encode(p.OpaqueMessage(252, bytes(65532)))


def tree(branches):
    hops = tuple(p.Ipv4Hop(f"10.0.0.{n}") for n in range(20))
    paths = tuple(p.Path(p.Ero(hops), metrics=(p.Metric(2, n),)) for n in range(branches))
    return p.Response(p.Rp(9, vspt=True), paths, of=p.ObjectiveFunction(1))


def test_a_large_reply_travels_in_fragments():
    response = tree(1000)
    with pytest.raises(p.MessageTooLargeError):
        p.encode(p.PCRep((response,)))
    parts = [p.decode(p.encode(part)).responses[0] for part in p.fragment_response(response)]
    assert [part.rp.fragmented for part in parts] == [True, True, False]
    assert p.join_fragments(parts) == response


def test_fragments_are_as_full_as_the_limit_allows():
    response = tree(2)
    size = len(p.encode(p.PCRep((response,))))
    assert size == 4 + p.encoded_size(response) == 24 + 2 * p.encoded_size(response.paths[0])
    assert p.fragment_response(response, size) == [p.PCRep((response,))]
    assert len(p.fragment_response(response, size - 1)) == 2
    with pytest.raises(p.MessageTooLargeError, match="one path"):
        p.fragment_response(response, 100)


def test_the_framer_joins_and_splits():
    frames = [p.encode(p.Open()), p.encode(p.Keepalive()), p.encode(p.Close())]
    stream = b"".join(frames)
    for step in range(1, len(stream) + 1):
        framer, seen = p.Framer(), []
        for at in range(0, len(stream), step):
            framer.feed(stream[at : at + step])
            seen += iter(framer.next_frame, None)
        assert (seen, framer.pending) == (frames, 0)


def test_json_has_names_and_survives_odd_floats():
    values = [p.Metric(12, value) for value in (math.nan, math.inf, -math.inf, -1.0)]
    forms = json.loads(json.dumps(p.to_json(values), allow_nan=False))
    assert [form["value"] for form in forms] == ["NaN", "Infinity", "-Infinity", -1.0]
    assert (forms[0]["type"], forms[0]["type_name"]) == (12, "DELAY")
    assert p.to_json(p.Metric(200))["type_name"] is None


def test_a_name_is_safe_to_print():
    assert p.SymbolicPathName("é\x1b[2J\u202e".encode() + b"\xff").text == r"é\x1b[2J\u202e\xff"


@pytest.mark.parametrize(
    ("tlvs", "msd"),
    [
        ((p.PathSetupTypeCapability((1,), (p.SrCapability(8),)),), 8),
        ((p.SrCapability(10),), 10),
        ((p.SrCapability(10), p.PathSetupTypeCapability((1,), (p.SrCapability(8),))), 8),
        ((p.SrCapability(0),), None),
        ((p.SrCapability(5, unlimited_depth=True),), None),
        ((), None),
    ],
)
def test_the_msd_is_found_in_either_place(tlvs, msd):
    assert p.decode(p.encode(p.Open(p.OpenObject(tlvs=tlvs)))).open.msd == msd


def test_opaque_parts_are_found():
    inner = (p.OpaqueTlv(65510, b"a"), p.OpaqueTlv(65511, b"b"))
    sent = p.OpaqueMessage.from_objects(
        252, [p.Rp(1), p.OpaqueObject(248, 2, p.encode_tlvs(inner))]
    )
    objects = p.decode(p.encode(sent)).objects()
    assert p.find_opaque_object(objects, 248) is None
    tlvs = p.decode_tlvs(p.find_opaque_object(objects, 248, 2).body)
    assert p.find_opaque_tlv(tlvs, 65511).value == b"b"


def test_values_are_frozen_hashable_and_picklable():
    request = p.Request(p.Rp(1), p.EndPoints("10.0.0.1", "10.0.0.2"))
    message = p.decode(p.encode(p.PCReq((request,))))
    assert {pickle.loads(pickle.dumps(message))} == {p.PCReq((request,))}
    for value, name in ((message.requests[0], "rp"), (message.requests[0].rp, "request_id")):
        assert not hasattr(value, "__dict__")
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(value, name, None)


def test_constructors_keep_the_dataclass_signature():
    for cls in (getattr(p, name) for name in p.__all__):
        if dataclasses.is_dataclass(cls):
            parameters = inspect.signature(cls).parameters
            for field in dataclasses.fields(cls):
                parameter = parameters[field.name]
                assert (parameter.kind is parameter.KEYWORD_ONLY) == field.kw_only
                assert field.default in (dataclasses.MISSING, parameter.default)
