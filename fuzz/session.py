"""A stream into a PCEP session: how TCP cuts it changes nothing, and all that is sent is valid.

The first four bytes choose the policy, the size of a read and the pause after each message.
"""

import pcep
from fuzz.messages import OPEN, standard_messages
from fuzz.mutations import cut, mutate_message, mutate_parts

_NARROW = pcep.TimerLimits(5, 20, 20, 80)
POLICIES = (
    pcep.SessionPolicy(),
    pcep.SessionPolicy(peer_timers=_NARROW, local_timers=_NARROW),
    pcep.SessionPolicy(peer_timers=_NARROW, negotiate=False),
    pcep.SessionPolicy(extra_message_types=[252], cause_first=False),
)
AMPLIFICATION = 8  # an object of four bytes can earn a PCErr with two errors


def seeds():
    opening, keepalive = pcep.Open(OPEN), pcep.Keepalive()
    proposal = pcep.PCErr.single(0x104, proposal=pcep.OpenObject(10, 40))
    streams = [
        (0, [opening, keepalive, *[pcep.OpaqueMessage(252)] * 6]),
        (1, [opening, proposal, pcep.Open(pcep.OpenObject(10, 40)), keepalive]),
        (2, [opening, pcep.OpaqueMessage(13)]),
        *((3, [opening, keepalive, message]) for message in standard_messages()),
    ]
    return [bytes([policy, 30, 1, 0]) + b"".join(map(pcep.encode, its)) for policy, its in streams]


def mutate(data, random, seeds):
    donors = cut(random.choice(seeds)[4:])
    frames = mutate_parts(cut(data[4:]), random, donors, lambda m, r: mutate_message(m, r, donors))
    return (random.randbytes(4) if random.random() < 0.1 else data[:4]) + b"".join(frames)


def check(data):
    choice, size, pause, _ = data[:4].ljust(4, b"\0")
    policy, frames = POLICIES[choice % len(POLICIES)], cut(data[4:])
    events, output = _run(policy, frames, 0xFFFF, pause)
    again, output_again = _run(policy, frames, size + 7, pause)
    assert (repr(events), output) == (repr(again), output_again)

    kinds = list(map(type, events))
    assert kinds.index(pcep.SessionClosed) == len(kinds) - 1
    assert pcep.SessionUp not in kinds[1:]
    assert len(kinds) == 1 or kinds[0] is pcep.SessionUp
    sent = list(map(pcep.decode, output))
    assert isinstance(sent[0], pcep.Open)
    assert not any(isinstance(message, pcep.Close) for message in sent[:-1])
    assert sum(len(each) for each in output if len(each) > 4) <= 64 + AMPLIFICATION * len(data)


def _run(policy, frames, size, pause):
    session, events, now = pcep.Session(policy=policy), [], 0
    session.start(now)
    for frame in frames:
        for start in range(0, len(frame), size):
            events += session.receive_data(frame[start : start + size], now)
        now += pause
        events += session.handle_timer(now)
        assert (due := session.next_timer()) is None or due > now
    events += session.close()
    return events, session.take_output()
