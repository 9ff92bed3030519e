"""Generated values survive the wire, and damaged bytes raise nothing but DecodeError."""

import contextlib
import json
import random

from hypothesis import given, settings
from hypothesis import strategies as st

import pcep as p
from tests.pcep_library import test_wire_forms as forms


def bits(count):
    return st.integers(0, 2**count - 1)


def some(strategy, least=0):
    return st.lists(strategy, min_size=least, max_size=3).map(tuple)


def maybe(strategy):
    return st.none() | strategy


def written(pairs):
    return st.sampled_from([value for _, value in pairs])


flag = st.booleans()
ipv4 = st.ip_addresses(v=4).map(str)
single = st.floats(width=32, allow_nan=False)
tlvs = some(written(forms.TLVS) | st.builds(p.OpaqueTlv, st.integers(99, 65535), st.binary()))
hops = some(
    written(forms.HOPS + forms.SEGMENTS)
    | st.builds(p.Ipv4Hop, ipv4, st.integers(0, 32), flag)
    | st.builds(p.AsHop, bits(32), flag)
    | st.builds(p.SrHop, bits(32), maybe(st.builds(p.NodeNai, ipv4)), flag, flag, flag, flag)
)
ero = st.builds(p.Ero, hops)
rro = st.builds(p.Rro, some(written(forms.RECORDED + forms.SEGMENTS)))
rp = st.builds(
    p.Rp, st.integers(1, 2**32 - 1), priority=bits(3), vspt=flag, fragmented=flag, tlvs=tlvs
)
srp = st.builds(p.Srp, bits(32), remove=flag, tlvs=tlvs)
lsp = st.builds(p.Lsp, bits(20), delegate=flag, operational=bits(3), create=flag, tlvs=tlvs)
metrics = some(st.builds(p.Metric, bits(8), single, bound=flag, computed=flag, ignored=flag))
attributes = {
    "of": maybe(st.builds(p.ObjectiveFunction, bits(16))),
    "lspa": maybe(st.builds(p.Lspa, include_any=bits(32), setup_priority=bits(3))),
    "bandwidth": maybe(st.builds(p.Bandwidth, single, must_process=flag)),
    "utilizations": some(st.builds(p.BandwidthUtilization, bits(8), single)),
    "metrics": metrics,
    "iro": maybe(st.builds(p.Iro, some(written(forms.HOPS)))),
    "xro": maybe(st.builds(p.Xro, some(written(forms.EXCLUSIONS)), fail=flag)),
    "others": some(st.builds(p.OpaqueObject, st.integers(50, 255), bits(4))),
}
ends = st.builds(p.EndPoints, ipv4, ipv4)
svecs = some(st.builds(p.SvecGroup, st.builds(p.Svec, some(bits(32))), metrics=metrics))
paths = some(st.builds(p.Path, ero, **attributes))
errors = st.builds(
    p.ErrorGroup, some(st.builds(p.ErrorObject, bits(16)), 1), rps=some(rp, 1), srps=some(srp)
)
messages = st.one_of(
    st.builds(p.Open, st.builds(p.OpenObject, bits(8), bits(8), bits(8), tlvs)),
    st.builds(
        p.PCReq, some(st.builds(p.Request, rp, ends, rro=maybe(rro), **attributes), 1), svecs
    ),
    st.builds(p.PCRep, some(st.builds(p.Response, rp, paths, **attributes), 1), svecs),
    st.builds(p.PCErr, some(errors, 1)),
    st.builds(
        p.PCRpt,
        some(
            st.builds(
                p.Report, lsp, ero, srp=maybe(srp), rro=rro, actual_metrics=metrics, **attributes
            ),
            1,
        ),
    ),
    st.builds(p.PCUpd, some(st.builds(p.Update, srp, lsp, ero, **attributes), 1)),
    st.builds(p.PCInitiate, some(st.builds(p.Initiation, srp, lsp, ero, end_points=ends), 1)),
    st.builds(p.OpaqueMessage, st.integers(14, 255), st.binary()),
)


@settings(max_examples=80)
@given(messages, flag)
def test_a_message_survives_the_wire(message, cause_first):
    assert p.decode(p.encode(message, cause_first=cause_first)) == message


def damaged(count):
    """Messages of every type made of valid objects in any order, some with bytes overwritten."""
    chance = random.Random(5440)
    all_tlvs = [tlv for _, tlv in forms.TLVS]
    pool = [value for _, value in forms.OBJECTS] + [p.Rp(1, tlvs=(tlv,)) for tlv in all_tlvs]
    pool += [p.Ero((hop,)) for _, hop in forms.HOPS + forms.SEGMENTS]
    pool += [p.Rro((hop,)) for _, hop in forms.RECORDED]
    pool += [p.Xro((hop,)) for _, hop in forms.EXCLUSIONS]
    for _ in range(count):
        text, message = chance.choice(forms.MESSAGES)
        objects = list(p.decode_objects(bytes.fromhex(text)[4:]))
        for extra in chance.sample(pool, chance.randrange(4)):
            objects.insert(chance.randint(0, len(objects)), extra)
        data = bytearray(p.encode(p.OpaqueMessage.from_objects(message.type, objects)))
        for _ in range(chance.randrange(3)):
            data[chance.randrange(len(data))] = chance.choice((0, 4, 8, chance.randrange(256)))
        yield bytes(data)


def test_damaged_bytes_give_a_decode_error_or_a_message_that_encodes():
    outcomes = set()
    for data in damaged(6000):
        try:
            outcome = message = p.decode(data)
        except p.DecodeError as error:
            outcome, message = error, error.valid_part
        outcomes.add(type(outcome))
        assert json.dumps(p.to_json(outcome), allow_nan=False)
        if message is not None:
            assert p.decode(p.encode(message)).type == message.type
    assert len(outcomes) == 13  # every message class and both errors


def test_a_session_outlives_or_closes_on_anything():
    opening = [p.encode(p.Open()), p.encode(p.Keepalive())]
    states = set()
    for number, data in enumerate(damaged(3000)):
        session = p.Session()
        session.start(0)
        events = session.receive_data(b"".join(opening[: number % 3]) + data, 1)
        closings = [event for event in events if isinstance(event, p.SessionClosed)]
        assert closings == (events[-1:] if session.state is p.State.CLOSED else [])
        for sent in session.take_output():
            p.decode(sent)
        states.add(session.state)
    assert {p.State.UP, p.State.CLOSED} < states


@given(st.binary(max_size=40))
def test_any_tlv_bytes_are_refused_or_survive(data):
    with contextlib.suppress(p.DecodeError):
        found = p.decode_tlvs(data)
        assert p.decode_tlvs(p.encode_tlvs(found)) == found
