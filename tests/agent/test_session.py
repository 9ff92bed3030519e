"""The agent against a scripted PCE."""

import asyncio
from contextlib import suppress
from ipaddress import IPv4Network

import pytest

import pcep
from pced.agent.agent import Agent
from pced.agent.memory import MemoryTable
from pced.agent.settings import Settings
from pced.files.units import Address
from pced.lsp.instructions import Instruction
from pced.speaker.instructions import LABEL_CAPABILITY, SETUP, lsp_of, read_ccis, write_ccis
from tests.support.command import background
from tests.support.daemons import until
from tests.support.raw_speaker import RawSpeaker

SWAP = Instruction(100_001, 100_002, "192.0.2.2")
POP = Instruction(100_003)
PUSH = Instruction(IPv4Network("198.51.100.0/24"), 100_004, "192.0.2.2")
OFFERS = (
    pcep.StatefulCapability(update=True, instantiation=True),
    pcep.PathSetupTypeCapability((pcep.SetupType.PCECC,), (LABEL_CAPABILITY,)),
)


class Pce:
    def __init__(self):
        self.calls, self.speaker = asyncio.Queue(), None

    async def accept(self):
        """Returns what the agent says that it holds."""
        self.speaker, held = await (await self.calls.get()).open(*OFFERS), set()
        while not (report := await self._report()).ends_synchronization:
            assert report.lsp.sync
            held.add(read_ccis(report.ccis))
        return held

    def send(self, instruction, remove=False, ccis=None):
        ccis = write_ccis(instruction, 1) if ccis is None else ccis
        srp = pcep.Srp(7, remove=remove, tlvs=SETUP)
        self.speaker.send(pcep.PCInitiate((pcep.Initiation(srp, lsp_of(instruction), ccis=ccis),)))

    async def instruct(self, instruction, remove=False):
        self.send(instruction, remove)
        report = await self._report()
        assert (report.srp.srp_id, report.srp.remove) == (7, remove)
        assert read_ccis(report.ccis) == instruction

    async def _report(self):
        (report,) = (await self.speaker.expect(pcep.PCRpt)).reports
        return report


@pytest.fixture
async def pce():
    pce, speakers = Pce(), []

    def take(*streams):
        speakers.append(RawSpeaker(*streams))
        pce.calls.put_nowait(speakers[-1])

    pce.server = await asyncio.start_server(take, "127.0.0.1", 0)
    pce.address = Address(*pce.server.sockets[0].getsockname())
    yield pce
    for each in pce.server, *speakers:
        each.close()


@pytest.fixture
async def start(pce):
    tasks = []

    def start(*held, **settings):
        table = MemoryTable()
        table.instructions = {each.match: each for each in held}
        tasks.append(asyncio.create_task(Agent(Settings(pce=pce.address, **settings), table).run()))
        return table

    yield start
    for task in tasks:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def test_it_reports_what_it_found_and_obeys(pce, start):
    table = start(POP)
    assert await pce.accept() == {POP}
    for instruction in SWAP, PUSH:
        await pce.instruct(instruction)
    await pce.instruct(POP, remove=True)
    pce.speaker.close()
    assert await pce.accept() == {SWAP, PUSH} == set(table.instructions.values())


@pytest.mark.parametrize(
    ("instruction", "options", "code"),
    [
        (Instruction(16_001), {}, (31, 1)),
        (SWAP, {"remove": True}, (19, 18)),
        (SWAP, {"ccis": ()}, (6, 17)),
        (SWAP, {"ccis": write_ccis(SWAP, 1)[1:]}, (31, 3)),
        (SWAP, {"ccis": (pcep.Cci(1, 0, pcc_allocates=True),)}, (31, 4)),
        (SWAP, {"ccis": (pcep.Cci(1, 100_001), pcep.Cci(2, 20, out=True))}, (31, 5)),
    ],
)
async def test_it_refuses_with_the_errors_of_rfc_9050(pce, start, instruction, options, code):
    table = start()
    await pce.accept()
    pce.send(instruction, **options)
    (group,) = (await pce.speaker.expect(pcep.PCErr)).groups
    assert (divmod(group.errors[0].code, 256), group.srps[0].srp_id) == (code, 7)
    await pce.instruct(POP)
    assert list(table.instructions.values()) == [POP]


async def test_it_leaves_a_pce_that_gives_no_labels(pce, start):
    start()
    speaker = await (await pce.calls.get()).open(OFFERS[0])
    assert [type(message) for message in await speaker.rest()] == [pcep.PCErr, pcep.Close]


async def test_it_puts_back_what_has_gone(pce, start):
    table = start(SWAP, PUSH)
    await pce.accept()
    table.instructions = {POP.match: POP}
    table.disturbance.set()
    await until(lambda: set(table.instructions.values()) == {SWAP, PUSH})


async def test_routes_go_once_the_pce_has_been_away_too_long(pce, start):
    table = start(timeout=0.05)
    await pce.accept()
    await pce.instruct(PUSH)
    pce.server.close()
    pce.speaker.close()
    await until(lambda: not table.instructions)


async def test_a_dry_run_prints_the_routes(pce, tmp_path):
    with background(tmp_path, "agent", "--pce", pce.address, "--dry-run") as agent:
        await pce.accept()
        for instruction in SWAP, POP, PUSH:
            await pce.instruct(instruction)
        await pce.instruct(SWAP, remove=True)
    assert agent.process.returncode == 0
    assert agent.stdout.read_text().splitlines() == [
        "ip -M route replace 100001 proto 210 as 100002 via inet 192.0.2.2",
        "ip -M route replace 100003 proto 210 dev lo",
        "ip route replace 198.51.100.0/24 proto 210 metric 10 encap mpls 100004 via 192.0.2.2",
        "ip -M route del 100001 proto 210",
    ]
