"""The LSPs that the PCE makes on a router."""

import asyncio

import pytest

import pcep
from pced.lsp.errors import SetupError
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, B1, B2, C1, C2, G, spec
from tests.support.stateful_pcc import StatefulPcc, labels, stack
from tests.support.tshark import dissect

COLOR = 0x01020304


async def initiated(fabric, pcc, destination=A2, **terms):
    wanted = spec("x", A1, destination, **{"setup": "sr", **terms})
    return await asyncio.gather(fabric.intents().add(wanted), pcc.initiation(as_id=9))


@pytest.mark.parametrize(
    ("profile", "offered", "association", "has_vendor_object", "binding"),
    [
        ("auto", (), None, True, "ffe1 0006 0000 07537000"),
        ("auto", (20,), None, True, "ffe1 0006 0000 07537000"),
        ("auto", (0xFFE1,), 0xFFE1, False, "0037 0007 00000000 075370"),
        ("auto", (6,), 6, False, "0037 0007 00000000 075370"),
        ("standard", (), 6, False, "0037 0007 00000000 075370"),
        ("frr", (6,), None, True, "ffe1 0006 0000 07537000"),
    ],
)
async def test_colour_and_binding_take_the_routers_form(
    make, profile, offered, association, has_vendor_object, binding
):
    fabric = await make().start(AS1, profile=profile)
    pcc = await StatefulPcc.connect(fabric, A1, *[pcep.AssociationTypeList(offered)] * len(offered))
    lsp, asked = await initiated(fabric, pcc, color=COLOR, binding_sid=30_007)
    frame = pcc.speaker.frames[-1]
    assert [each.association_type for each in asked.associations] == [association] * bool(
        association
    )
    assert (bytes.fromhex("00000009 00010004 01020304") in frame) == has_vendor_object
    assert (bytes.fromhex("01020304 0a010002") in frame) == bool(association)
    assert bytes.fromhex(binding) in frame
    assert (lsp.state, lsp.report.color, lsp.report.binding_sid) == ("up", COLOR, 30_007)


async def test_wireshark_reads_a_standard_policy(make):
    fabric = await make().start(AS1, profile="standard")
    pcc = await StatefulPcc.connect(fabric, A1)
    await initiated(fabric, pcc, color=77, bandwidth="1G")
    (seen,) = dissect(pcc.speaker.frames[-1:])
    assert seen.problems == []
    assert seen.fields["pcep.tlv.extended_association_id.color"] == ["77"]
    assert seen.fields["pcep.subobj.sr.sid.label"] == ["16002"]


async def test_a_policy_is_made_changed_made_again_and_removed(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    lsp, asked = await initiated(fabric, pcc, bandwidth="1G")
    assert (asked.lsp.plsp_id, asked.end_points.destination) == (0, A2)
    _, update = await asyncio.gather(fabric.modify(lsp, via=[A3]), pcc.update())
    assert (update.lsp.plsp_id, labels(update)) == (9, [16003, 16002])

    pcc.speaker.close()
    pcc = await StatefulPcc.connect(fabric, A1)  # it has restarted
    assert labels(await pcc.initiation(as_id=4)) == [16003, 16002]
    await until(lambda: lsp.state == "up")

    deleting = asyncio.create_task(fabric.intents().delete("x"))
    removal = await pcc.initiation()
    assert (removal.srp.remove, removal.lsp.plsp_id, removal.lsp.delegate) == (True, 4, True)
    pcc.remove(4)
    await deleting
    assert (fabric.booked(), pcc.plant.lsps) == ({}, {})


async def test_a_policy_reaches_another_domain_by_its_own_sids_and_one_label(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    _, asked = await initiated(fabric, pcc, C2)
    own, stitch = labels(asked)
    assert (own, fabric.walk(A2, labels=stitch)) == (16002, [A2, B1, B2, C1, C2])


async def test_the_stack_keeps_to_the_routers_depth(fabric):
    await StatefulPcc.connect(fabric, A1, msd=1)
    with pytest.raises(SetupError, match="no path"):
        await fabric.intents().add(spec(setup="sr"))
    assert await fabric.is_left_clean()


async def test_a_routers_refusal_rolls_every_domain_back(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    adding = asyncio.create_task(fabric.intents().add(spec(setup="sr", bandwidth="1G")))
    asked = await pcc.initiation()
    pcc.speaker.send(pcep.PCErr.single(pcep.ErrorCode.UNACCEPTABLE_INSTANTIATION, srp=asked.srp))
    with pytest.raises(SetupError, match="has not taken the path"):
        await adding
    assert await fabric.is_left_clean()


async def test_only_a_report_of_the_path_confirms_it(fabric, monkeypatch):
    monkeypatch.setattr("pced.speaker.router_session.PATIENCE", 0.2)
    pcc = await StatefulPcc.connect(fabric, A1)
    adding = asyncio.create_task(fabric.intents().add(spec("x", A1, A2, setup="sr")))
    asked = await pcc.initiation()
    other = pcep.Lsp(3, tlvs=(pcep.SymbolicPathName(b"other"),))
    pcc.speaker.send(pcep.PCRpt((pcep.Report(other, stack(16003), srp=asked.srp),)))
    with pytest.raises(SetupError, match="no report"):
        await adding


async def test_a_policy_that_comes_up_too_late_is_removed(fabric, monkeypatch):
    monkeypatch.setattr("pced.speaker.router_session.PATIENCE", 0.05)
    pcc = await StatefulPcc.connect(fabric, A1)
    with pytest.raises(SetupError, match="no report"):
        await fabric.intents().add(spec("x", A1, A2, setup="sr"))
    await pcc.initiation(as_id=9)
    removal = await pcc.initiation()
    assert (removal.srp.remove, removal.lsp.plsp_id) == (True, 9)


async def test_deleting_waits_for_a_router_that_is_away(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    await initiated(fabric, pcc, bandwidth="1G")
    pcc.speaker.close()
    await until(lambda: not pcc.plant.routers)
    assert (await fabric.intents().delete("x")).state == "deleting"
    pcc = await StatefulPcc.connect(fabric, A1, synchronised=False)
    pcc.report(9, "x", A2, stack(16002), flags={"sync": True})
    pcc.report(8, "own", A2, stack(16002), flags={"sync": True, "create": True})
    await pcc.end_sync()
    assert (await pcc.initiation()).lsp.plsp_id == 9
    pcc.remove(9)
    await until(lambda: list(pcc.plant.lsps) == [f"own@{pcc.address}"])
    assert await pcc.speaker.drain() == []


async def test_rsvp_te_is_told_its_bandwidth_and_priority(fabric):
    pcc = await StatefulPcc.connect(fabric, A1)
    _, asked = await initiated(fabric, pcc, setup="rsvp-te", bandwidth="1G", priority=3)
    assert (asked.bandwidth.bytes_per_second, asked.lspa.holding_priority) == (G / 8, 3)
    (usage,) = pcc.plant.ledger.usage()
    assert usage.booked[3] == G


async def test_a_router_that_takes_no_lsps_is_sent_none(fabric):
    pcc = await StatefulPcc.connect(fabric, A1, instantiation=False)
    with pytest.raises(SetupError, match="does not offer to take LSPs"):
        await fabric.intents().add(spec("x", A1, A2, setup="sr"))
    assert await pcc.speaker.drain() == []


async def test_two_lsps_cannot_become_one_policy(make):
    fabric = await make().start(AS1, without=[A1])
    await initiated(fabric, await StatefulPcc.connect(fabric, A1), setup="auto")
    with pytest.raises(SetupError, match=f"x is the policy to {A2} with color 1 already"):
        await fabric.intents().add(spec("y", A1, A2))
    assert (await fabric.add("other", A3, A2)).state == "up"


async def test_an_update_keeps_the_routers_candidate_path(make):
    fabric = await make().start(AS1, profile="standard")
    pcc = await StatefulPcc.connect(fabric, A1)
    assert bytes.fromhex("0047 0004 00000010") in pcc.speaker.frames[0]  # SRPOLICY-CAPABILITY
    policy = pcep.ExtendedAssociationId(bytes.fromhex("00000007 0a010002"))
    tlvs = policy, pcep.CandidatePathId(A1, 0, 55), pcep.CandidatePathPreference(200)
    own = pcep.Association(pcep.AssociationType.SR_POLICY, 1, A1, tlvs=tlvs)
    pcc.report(1, "own", A2, associations=(own,))
    assert (await pcc.update()).associations == (own,)
