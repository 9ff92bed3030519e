"""What several of these tests do."""

from dataclasses import replace

from pced.lsp import status
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, spec
from tests.support.stateful_pcc import StatefulPcc

UNDELEGATED = {"delegate": False}


def shown(fabric, lsp):
    """As the API has it."""
    return status.lsp(fabric[AS1].lsps, lsp)


def booked_spec(name, bandwidth, source=A1, destination=A2, **terms):
    return spec(name, source, destination, setup="booked", bandwidth=bandwidth, **terms)


async def book(fabric, *terms, persist=False, **more):
    return await fabric.intents().add(booked_spec(*terms, **more), persist=persist)


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def change_node(fabric, id, **values):
    fabric.network.nodes[id] = replace(fabric.network.nodes[id], **values)


def flood(fabric):
    fabric.restore([])


async def restart(fabric, domain=AS1):
    await fabric.stop(domain)
    await fabric.start(domain)


async def reconnect(fabric, pcc, *reports):
    """Each report is the arguments of `StatefulPcc.report`, with its keywords last."""
    pcc.speaker.close()
    pcc = await StatefulPcc.connect(fabric, pcc.router, synchronised=False)
    for *arguments, keywords in reports:
        pcc.report(*arguments, **{**keywords, "flags": {"sync": True, **keywords.get("flags", {})}})
    await pcc.end_sync()
    return pcc


async def is_up(pcc, name):
    return await until(lambda: pcc.lsp(name) and pcc.lsp(name).state == "up")
