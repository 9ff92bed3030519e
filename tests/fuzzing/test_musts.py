"""Rules of the RFCs that only an unusual peer calls upon."""

from dataclasses import replace

import pytest

import pcep
from fuzz.extension_seeds import ASKED, REQUEST
from fuzz.lsa import A, B
from ospfte import AreaType, layers
from pced.paths.path import NoPath, Reason
from pced.speaker import instructions, opening, profiles, replies, reports
from pced.speaker.policies import Echo
from pced.speaker.refusal import Refusal
from pced.ted.from_lsdb import topology_from_lsdb
from tests.support import lsas
from tests.support.ospf_router import STUB, ScriptedRouter, key_of
from tests.support.ospf_wire import Wire


def group(id, *tlvs, source=A, remove=False):
    terms = pcep.DisjointnessConfiguration(link=True)
    return pcep.Association(2, id, source, remove=remove, tlvs=(terms, *tlvs))


@pytest.mark.parametrize(
    "tlv", [pcep.ObjectiveList((1,)), pcep.AssociationTypeList((2,)), pcep.OpaqueTlv(29)]
)
def test_rfc_5541_and_8697_allow_these_only_once_in_an_open(tlv):
    assert opening.capability_fault(pcep.OpenObject(tlvs=(tlv,))) is None
    assert opening.capability_fault(pcep.OpenObject(tlvs=(tlv, tlv))) == 1 << 8 | 1


def test_rfc_8664_ignores_the_capability_without_its_setup_type():
    offered = pcep.PathSetupTypeCapability((0,), (pcep.SrCapability(4),))
    assert pcep.OpenObject(tlvs=(offered,)).sr_capability is None


@pytest.mark.parametrize(
    ("removed", "stays"),
    [
        (group(1, remove=True), False),
        (group(0xFFFF, remove=True), False),
        (group(2, remove=True), True),
        (group(0xFFFF, source=B, remove=True), True),
    ],
)
def test_rfc_8697_removes_only_the_group_that_is_named(removed, stays):
    before, echo = reports.disjointness([group(1)]), Echo(group(1))
    echo.take(pcep.Report(pcep.Lsp(1), associations=(removed,)))
    assert (reports.disjointness([removed], before) == before) is stays
    assert (echo.group == group(1)) is stays


def test_rfc_8697_counts_the_global_source_as_part_of_the_name():
    one, other = (group(1, pcep.OpaqueTlv(30, asn.to_bytes(4))) for asn in (65001, 65002))
    assert reports.disjointness([one]).group != reports.disjointness([other]).group


def test_rfc_8800_refuses_a_second_group_and_an_objective_of_another_kind():
    assert reports.disjointness([group(1, remove=True), group(2, pcep.ObjectiveList((15, 1)))])
    with pytest.raises(Refusal, match="26/7"):
        reports.disjointness([group(1), group(2)])
    with pytest.raises(Refusal, match="10/32"):
        reports.disjointness([group(1, pcep.ObjectiveList((1,)))])


def test_rfc_8780_has_a_bit_for_the_lack_of_a_wavelength():
    no_path = NoPath.because(Reason.WAVELENGTH)
    response = replies.write_no_path(ASKED, REQUEST, no_path, details=False)
    assert pcep.encode_tlvs(response.no_path.tlvs)[4:] == (1 << 31 - 23).to_bytes(4)
    assert replies.read_response(response, A) == no_path


def test_rfc_9050_ignores_further_ccis():
    ccis = pcep.Cci(1, 100), pcep.Cci(2, 200, pcc_allocates=True)
    assert instructions.read_ccis(ccis).match == 100


def test_rfc_9604_changes_a_binding_by_withdrawing_the_old_one():
    old, new = map(pcep.PathBinding.from_label, (1000, 2000))
    assert profiles.binding_in(pcep.Lsp(1, tlvs=(replace(old, remove=True), new))) == 2000
    assert profiles.binding_in(pcep.Lsp(1, tlvs=(replace(old, remove=True),))) is None


def test_rfc_5250_discards_an_as_wide_lsa_in_a_stub_area():
    held, flooded = (
        lsas.opaque_lsa(layers.RouterInformationLsa, A, ls_type=11, opaque_id=id) for id in (0, 1)
    )
    router = ScriptedRouter(options=STUB).hold(own := lsas.router_lsa(A), held)
    wire = Wire(router, area_type=AreaType.STUB).up()
    router.flood(flooded)
    assert list(wire.run().lsas()) == [key_of(own)]
    assert list(router.unacknowledged) == [key_of(flooded)]


@pytest.mark.parametrize(
    ("more", "sid"),
    [
        (lsas.node_sid_lsa(A, A, 1, opaque_id=1), 1),
        (lsas.node_sid_lsa(A, A, 2, opaque_id=1), None),
        (
            lsas.opaque_lsa(layers.RouterInformationLsa, A, layers.SrAlgorithmTlv(algorithms=[1])),
            None,
        ),
    ],
    ids=["repeated", "contradicted", "of an algorithm that it lacks"],
)
def test_rfc_8665_ignores_a_doubtful_prefix_sid(more, sid):
    (node,) = topology_from_lsdb(lsas.lsdb_of(lsas.node_sid_lsa(A, A, 1), more)).nodes
    assert node.sid == sid
