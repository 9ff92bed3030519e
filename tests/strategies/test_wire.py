"""Errands and the hierarchy's messages, as others see them."""

import pytest

import pcep
from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Fate
from pced.paths.request import PathRequest
from tests.strategies.worlds import VARIANTS, OnDaemons, at, domain, drawn, numbers
from tests.support import tshark
from tests.support.command import pced

ACROSS = PathRequest(source=at(1), destination=at(3, 2))


def chain():
    return drawn(("1", "2"), ("2", "2.2"), ("2.2", "3"), ("3", "3.2"))


async def test_decode_spells_out_every_object_and_tshark_finds_none_malformed(make, wiretap):
    pces = await OnDaemons.start(make, chain(), "hierarchical", dpv={}, source={})
    for strategy in "hierarchical", "flood", "source":
        await pces.ask(ACROSS, Strategy(strategy))
    stream = b"".join(data for streams in wiretap.values() for data in streams.values())
    words = {line.split()[0] for line in pced("decode", stream.hex()).stdout.splitlines() if line}
    assert words >= {"Errand", "Arrivals", "Stays", "Copy", "Report", "Referral", "Inquiry"}
    assert words >= {"Gates", "Quotes", "Piece"}
    assert not words & {"OpaqueObject", "OpaqueTlv"}
    messages = []
    while stream:
        size = int.from_bytes(stream[2:4])
        messages.append(stream[:size])
        stream = stream[size:]
    assert [each for each in tshark.problems(messages) if "alformed" in str(each)] == []


@pytest.mark.parametrize("variant", ["crankback", "flood", "mesh"])
async def test_a_peer_that_takes_no_errands_is_asked_for_a_tree(make, variant):
    daemons = make(chain(), interdomain={**VARIANTS[variant], "last_resort": False})
    await daemons.launch(domain(1), peers=[daemons.peer_entry(domain(2), explore=False)])
    pces = OnDaemons(await daemons.start(domain(2), domain(3)))
    (path,) = await pces.ask(ACROSS)
    assert (numbers(path), pces.steps[1].fate) == ([1, 2, 3], Fate.BRPC)


async def test_a_router_cannot_send_an_errand(make):
    daemons = await make(chain()).start(domain(1))
    errand = pcep.OpaqueObject(251, 1, bytes(8))
    asked = pcep.Request(pcep.Rp(1), pcep.EndPoints(at(1), at(2)), others=(errand,))
    refusal = await (await daemons.router(domain(1))).refused(asked)
    assert refusal == pcep.ErrorCode.UNSUPPORTED_OBJECT_CLASS
