"""FRR names its session's address as the source, which the TED may not know."""

from tests.support.fabric import A1, A2
from tests.support.raw_speaker import request
from tests.support.stateful_pcc import SR, StatefulPcc, labels


async def test_in_a_request_it_stands_for_the_router(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    (path,) = (await pcc.speaker.ask(request(pcc.address, A2, rp={"tlvs": SR}))).paths
    assert labels(path) == [16002]


async def test_in_a_report_too(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    pcc.router = pcc.address
    pcc.report(1, "own", A2)
    assert labels(await pcc.update()) == [16002]
