"""Sessions, in pairs where both sides are ours, and against scripted bytes otherwise."""

import pytest

import pcep as p
from pcep import CloseReason, ErrorCode, State

ENDS = p.EndPoints("10.0.0.1", "10.0.0.2")
REQUEST = p.PCReq((p.Request(p.Rp(1), ENDS),))
PICKY = p.SessionPolicy(peer_timers=p.TimerLimits(max_keepalive=10, max_dead_timer=40))


class Pair:
    def __init__(self, a=None, b=None):
        self.a, self.b = a or p.Session(), b or p.Session()
        self.events = {self.a: [], self.b: []}
        self.a.start(0)
        self.b.start(0)
        self.exchange(0)

    def exchange(self, now):
        """Pass what both have to say, a byte at a time, until both are silent."""
        while any(outputs := (self.a.take_output(), self.b.take_output())):
            for output, receiver in zip(outputs, (self.b, self.a), strict=True):
                for byte in b"".join(output):
                    self.events[receiver] += receiver.receive_data(bytes([byte]), now)


def sent(session):
    return [p.decode(data) for data in session.take_output()]


def feed(session, *messages, now=1):
    data = [bytes.fromhex(m) if isinstance(m, str) else p.encode(m) for m in messages]
    return session.receive_data(b"".join(data), now)


def after(*messages, policy=None, local_open=None):
    session = p.Session(local_open, policy)
    session.start(0)
    feed(session, *messages)
    session.take_output()
    return session


def up(policy=None):
    return after(p.Open(), p.Keepalive(), policy=policy)


def proposal(keepalive, dead_timer):
    return p.PCErr.single(ErrorCode.OPEN_NEGOTIABLE, proposal=p.OpenObject(keepalive, dead_timer))


def test_a_pair_comes_up_talks_and_closes():
    opens = p.OpenObject(10, 40, 1), p.OpenObject(tlvs=(p.StatefulCapability(update=True),))
    seen = []
    pair = Pair(p.Session(opens[0], on_message=lambda *it: seen.append(it)), p.Session(opens[1]))
    assert pair.a.send(REQUEST, 1)
    assert pair.a.close() == [p.SessionClosed("closed by this side", close_reason=1)]
    pair.exchange(1)
    assert pair.events[pair.a] == [p.SessionUp(*opens)]
    assert pair.events[pair.b] == [
        p.SessionUp(opens[1], opens[0]),
        p.MessageReceived(REQUEST),
        p.SessionClosed("the peer closed the session: NO_EXPLANATION", True, close_reason=1),
    ]
    assert pair.a.sent == pair.b.received == {1: 1, 2: 1, 3: 1, 7: 1}
    assert seen[:4] == [("sent", 1), ("received", 1), ("sent", 2), ("received", 2)]


@pytest.mark.parametrize("both", [False, True])
def test_timers_are_negotiated(both):
    pair = Pair(p.Session(policy=PICKY), p.Session(policy=PICKY if both else None))
    agreed = p.OpenObject(10, 40)
    of_a = agreed if both else p.OpenObject()
    assert pair.events == {pair.a: [p.SessionUp(of_a, agreed)], pair.b: [p.SessionUp(agreed, of_a)]}


@pytest.mark.parametrize(
    ("limits", "offered", "proposed"),
    [
        (p.TimerLimits(min_keepalive=5), (0, 0), (5, 20)),
        (p.TimerLimits(min_keepalive=10), (1, 4), (10, 40)),
        (p.TimerLimits(max_dead_timer=20), (30, 120), (5, 20)),
        (p.TimerLimits(min_dead_timer=1), (100, 0), (100, 255)),
        (p.TimerLimits(max_keepalive=0), (30, 120), (0, 0)),
    ],
)
def test_a_proposal_is_acceptable_and_workable(limits, offered, proposed):
    assert not limits.accepts(p.OpenObject(*offered))
    assert limits.nearest(p.OpenObject(*offered)) == p.OpenObject(*proposed)
    assert limits.accepts(p.OpenObject(*proposed))


def test_limits_must_be_in_order():
    with pytest.raises(ValueError, match="keepalive"):
        p.TimerLimits(min_keepalive=10, max_keepalive=5)


def test_a_second_open_may_come_before_the_keepalive():
    session = after(p.Open(), p.Open(p.OpenObject(10, 40)), policy=PICKY)
    assert feed(session, p.Keepalive()) == [p.SessionUp(p.OpenObject(), p.OpenObject(10, 40))]


FIXED = p.SessionPolicy(peer_timers=PICKY.peer_timers, negotiate=False)
SLOW = p.SessionPolicy(local_timers=p.TimerLimits(min_keepalive=20))


@pytest.mark.parametrize(
    ("policy", "script", "code"),
    [
        (None, [p.Keepalive()], ErrorCode.INVALID_OPEN),
        (None, [REQUEST], ErrorCode.INVALID_OPEN),
        (None, ["20010004"], ErrorCode.INVALID_OPEN),
        (None, [p.Open(), "20030004"], ErrorCode.INVALID_OPEN),
        (None, [p.Open(), p.Open()], ErrorCode.INVALID_OPEN),
        (None, [b"GET / HTTP/1.1".hex()], ErrorCode.VERSION_NOT_SUPPORTED),
        (FIXED, [p.Open()], ErrorCode.OPEN_NOT_NEGOTIABLE),
        (PICKY, [p.Open(), p.Open()], ErrorCode.OPEN_STILL_UNACCEPTABLE),
        (PICKY, [p.Open(), p.Keepalive(), p.Open()], ErrorCode.OPEN_STILL_UNACCEPTABLE),
        (SLOW, [p.Open(), proposal(10, 40)], ErrorCode.PROPOSAL_UNACCEPTABLE),
        (None, [p.Open(), proposal(30, 120)], ErrorCode.PROPOSAL_UNACCEPTABLE),
        (None, [p.Open(), proposal(30, 20)], ErrorCode.PROPOSAL_UNACCEPTABLE),
        (None, [p.Open(), proposal(10, 40), proposal(5, 20)], ErrorCode.PROPOSAL_UNACCEPTABLE),
    ],
)
def test_a_failed_opening(policy, script, code):
    session = after(policy=policy)
    (closed,) = feed(session, *script, p.Keepalive())
    assert (closed.error_code, closed.by_peer, session.state) == (code, False, State.CLOSED)
    assert closed.reason
    assert sent(session)[-1] == p.PCErr.single(code)


@pytest.mark.parametrize(
    ("script", "deadline", "code"),
    [
        ([], 60, ErrorCode.OPEN_WAIT_EXPIRED),
        ([p.Open(p.OpenObject(10, 40))], 61, ErrorCode.KEEP_WAIT_EXPIRED),
        ([p.Open()], 61, ErrorCode.KEEP_WAIT_EXPIRED),
        ([p.Open(), p.Keepalive()], 61, ErrorCode.OPEN_WAIT_EXPIRED),
    ],
)
def test_a_wait_expires(script, deadline, code):
    session = after(*script, policy=PICKY)
    assert session.next_timer() == deadline
    assert session.handle_timer(deadline - 0.1) == []
    assert session.handle_timer(deadline)[0].error_code == code
    assert (sent(session), session.next_timer()) == ([p.PCErr.single(code)], None)


def test_keepalives_hold_a_pair_up():
    pair = Pair(p.Session(p.OpenObject(1, 4)))
    while (now := min(pair.a.next_timer(), pair.b.next_timer())) <= 300:
        assert pair.a.handle_timer(now) == pair.b.handle_timer(now) == []
        pair.exchange(now)
    assert (pair.a.sent[2], pair.b.sent[2]) == (301, 11)


def test_any_message_stands_for_a_keepalive():
    session = up()
    session.send(REQUEST, 20)
    assert session.next_timer() == 50


def test_the_dead_timer_is_the_peers_and_half_a_message_does_not_feed_it():
    session = after(p.Open(p.OpenObject(2, 8)), p.Keepalive())
    feed(session, REQUEST, now=5)
    feed(session, "2003", now=12)
    assert session.next_timer() == 13
    assert session.handle_timer(13)[0].close_reason == CloseReason.DEAD_TIMER_EXPIRED
    assert sent(session) == [p.Close(p.CloseObject(CloseReason.DEAD_TIMER_EXPIRED))]


def test_a_keepalive_of_zero_turns_the_timers_off():
    pair = Pair(p.Session(p.OpenObject(0, 5)), p.Session(p.OpenObject(0, 0)))
    assert (pair.b.state, pair.a.next_timer(), pair.b.next_timer()) == (State.UP, None, None)


def test_a_second_session_is_refused():
    refuser, caller = p.Session(), after()
    assert refuser.refuse_second_session()[0].error_code == ErrorCode.SECOND_SESSION
    (closed,) = caller.receive_data(*refuser.take_output(), 1)
    assert closed == p.SessionClosed(
        "the peer refused the session: error 9/1 (SECOND_SESSION)", True, ErrorCode.SECOND_SESSION
    )
    assert sent(caller) == []


def test_a_further_open_leaves_the_session_up():
    session = up()
    feed(session, p.Open(p.OpenObject(1, 4)))
    assert sent(session) == [p.PCErr.single(ErrorCode.SECOND_SESSION)]
    assert (session.state, session.peer_open) == (State.UP, p.OpenObject())


@pytest.mark.parametrize("text", ["20020000", "40020004", "20030008 02120000"])
def test_a_malformed_message_closes(text):
    session = up()
    received, closed = feed(session, REQUEST, text, REQUEST)
    assert (received.message, closed.close_reason) == (REQUEST, CloseReason.MALFORMED_MESSAGE)
    assert sent(session) == [p.Close(p.CloseObject(CloseReason.MALFORMED_MESSAGE))]


def test_each_bad_request_gets_its_own_error():
    session = up()
    twice_wrong = p.Request(p.Rp(3, reoptimization=True), bandwidth=p.Bandwidth(1))
    invalid, received = feed(session, p.PCReq((p.Request(p.Rp(2)), *REQUEST.requests, twice_wrong)))
    assert (invalid.message_type, len(invalid.faults), received.message) == (3, 3, REQUEST)
    assert [
        (error.groups[0].rps[0].request_id, [item.code for item in error.errors])
        for error in sent(session)
    ] == [(2, [0x603]), (3, [0x603, 0x602])]


def test_an_error_fits_however_large_its_subject():
    session = up()
    feed(session, p.PCReq((p.Request(p.Rp(2, tlvs=(p.OpaqueTlv(99, bytes(65512)),))),)))
    assert sent(session) == [p.PCErr.single(ErrorCode.END_POINTS_MISSING, rp=p.Rp(2))]
    session = after(policy=PICKY)
    feed(session, p.Open(p.OpenObject(tlvs=(p.OpaqueTlv(99, bytes(65516)),))))
    assert sent(session) == [proposal(10, 40)]


@pytest.mark.parametrize(("cause_first", "first_class"), [(True, 13), (False, 2)])
def test_the_order_of_errors_follows_the_policy(cause_first, first_class):
    session = up(None if cause_first else p.SessionPolicy(cause_first=False))
    feed(session, p.PCReq((p.Request(p.Rp(2)),)))
    session.send(p.PCErr.single(ErrorCode.BRPC_NOT_SUPPORTED, rp=p.Rp(3)), 1)
    assert [data[4] for data in session.take_output()] == [first_class] * 2


def test_a_garbled_report_does_not_end_the_session():
    session = up()
    _, received = feed(session, "200a0018 20100008 00001000 20100008 00002000 07100040")
    assert received.message == p.PCRpt((p.Report(p.Lsp(1)),))
    assert sent(session) == [p.PCErr.single(ErrorCode.MALFORMED_OBJECT)]
    assert session.state is State.UP


def test_a_bad_error_message_is_not_answered():
    session = up()
    assert [type(event) for event in feed(session, "20060004")] == [p.InvalidMessage]
    assert sent(session) == []


@pytest.mark.parametrize(
    ("offend", "code", "reason"),
    [
        (lambda s, now: feed(s, p.OpaqueMessage(99), now=now), 0x200, 5),
        (lambda s, now: feed(s, p.PCReq((p.Request(p.Rp(0), ENDS),)), now=now), 0x800, 4),
        (lambda s, now: s.report_unknown_request(p.Rp(7), now), 0x800, 4),
    ],
)
def test_five_unknowns_in_a_minute_close(offend, code, reason):
    session = up()
    for now in (10, 20, 30, 40, 70):
        offend(session, now)
    assert [message.errors[0].code for message in sent(session)] == [code] * 5
    assert offend(session, 71)[-1].close_reason == reason
    assert sent(session)[-1] == p.Close(p.CloseObject(reason))


def test_extensions_are_delivered():
    session = up(p.SessionPolicy(extra_message_types={252}, extra_object_classes={248}))
    others = (p.OpaqueObject(248, 1, must_process=True),)
    messages = [p.OpaqueMessage(252)] * 9 + [p.PCReq((p.Request(p.Rp(1), ENDS, others=others),))]
    assert feed(session, *messages) == [p.MessageReceived(message) for message in messages]
    assert sent(session) == []


def test_calls_out_of_turn():
    with pytest.raises(p.SessionStateError):
        p.Session().receive_data(b"", 0)
    session = after()
    with pytest.raises(p.SessionStateError):
        session.send(REQUEST, 0)
    with pytest.raises(p.SessionStateError):
        session.start(0)
    assert session.close(CloseReason.MALFORMED_MESSAGE) == [p.SessionClosed("closed by this side")]
    assert session.send(REQUEST, 0) is False
    assert session.close() == session.connection_lost() == feed(session, p.Open()) == []
    assert session.take_output() == []


def test_a_lost_connection_closes_without_a_word():
    session = up()
    assert session.connection_lost() == [p.SessionClosed("the connection was lost", True)]
    assert session.take_output() == []
