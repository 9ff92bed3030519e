"""What the harnesses found, each for its whole kind."""

import json
import math
import struct
from dataclasses import replace

import pytest

import pcep
from fuzz import lsa
from fuzz.extension_seeds import ASKED, ASN, COST, ID, PATH, REQUEST, TREE
from ospfte import Lsa, layers
from pced.interdomain.explore.messages import Branch, Findings
from pced.lsp.instructions import Announcement
from pced.lsp.model import Load
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop
from pced.speaker import bookings, errands, findings, parts, replies, requests, trees
from pced.speaker.layouts import LARGEST_FLOAT
from pced.speaker.refusal import Refusal
from pced.ted.from_lsdb import topology_from_lsdb
from tests.support import lsas


def carried(found):
    return findings.read_findings(findings.write_findings(ASKED, TREE, found), TREE)


def tree_of(*white):
    return trees.read_tree(trees.write_tree(replace(TREE, white=white), ASN), ASN)


def announced(*amounts):
    message = bookings.announcement_message(Announcement(ID.origin, amounts[0], amounts[1:]))
    return bookings.read_announcement(*bookings.bodies_in(message, bookings.ANNOUNCEMENT))


DOUBLES = {
    "doubt": lambda value: carried(Findings(doubt=value)),
    "barred": lambda value: carried(Findings(barred=value)),
    "branch": lambda value: tree_of(Branch(TREE.white[0].hops, (value, *COST[1:]))),
    "cost": lambda value: parts.read_cost(parts.pack_cost((1, value))),
    "copy": lambda value: errands.read_copy(bytes(24) + struct.pack("!d", value)),
    "load": lambda value: bookings.read_load(bookings.load_tlv(Load(value), []).value),
    "undelegated": lambda value: bookings.read_undelegated(bookings.undelegated_tlv(value).value),
    "capacity": lambda value: announced(value, *[0] * 8),
    "booked": lambda value: announced(*[0] * 8, value),
}


@pytest.mark.parametrize("field", DOUBLES)
@pytest.mark.parametrize("value", [math.nan, -1, -math.inf, math.inf, 1.7e308])
def test_a_double_that_is_no_amount_is_refused(field, value):
    DOUBLES[field](1e12)
    if value == math.inf and field in ("doubt", "barred"):
        assert getattr(DOUBLES[field](value), field) == value
    else:
        with pytest.raises(ValueError, match="negative or endless"):
            DOUBLES[field](value)


@pytest.mark.parametrize("value", [math.nan, -1, -math.inf, math.inf])
def test_a_float_that_is_no_amount_is_refused(value):
    for objects in (
        {"bandwidth": pcep.Bandwidth(value)},
        {"metrics": (pcep.Metric(pcep.MetricType.TE, value, bound=True),)},
        {"utilizations": (pcep.BandwidthUtilization(pcep.UtilizationType.LINK_RESERVED, value),)},
    ):
        with pytest.raises(Refusal, match="10/11"):
            requests.read_request(replace(requests.write_request(REQUEST), **objects), ASN)
    path = pcep.Path(pcep.Ero(), metrics=(pcep.Metric(pcep.MetricType.TE, value),))
    with pytest.raises(ValueError, match="negative or endless"):
        replies.read_response(pcep.Response(pcep.Rp(1), (path,)), lsa.A)


def test_a_path_that_extends_one_of_the_largest_metric_can_still_be_sent():
    path = replace(PATH, metrics={Metric.TE: 2 * LARGEST_FLOAT})
    sent = pcep.encode(pcep.PCRep((replies.write_paths(ASKED, REQUEST, [path], ()),)))
    assert pcep.decode(sent).responses[0].paths[0].metrics[0].value == LARGEST_FLOAT


def test_shared_hops_cannot_make_a_tree_of_millions():
    branch = Branch((AddressHop(lsa.A),) * 2000, COST)
    assert len(tree_of(*[branch] * 50).white) == 50
    shape = struct.pack("!HxB", 2000, 0) + struct.pack("!4xHH", 0, 2000)
    with pytest.raises(ValueError, match="too many hops"):
        trees.read_branches(shape + struct.pack("!4xHH", 2000, 0) * 6000, branch.hops)


def test_the_metrics_before_the_paths_are_not_read_again_for_each(monkeypatch):
    read, sizes = replies.read_metrics, []

    def counting(metrics):
        sizes.append(len(metrics := list(metrics)))
        return read(metrics)

    monkeypatch.setattr(replies, "read_metrics", counting)
    metrics = (pcep.Metric(pcep.MetricType.TE, 5),) * 100
    response = pcep.Response(pcep.Rp(1), (pcep.Path(pcep.Ero()),) * 100, metrics=metrics)
    assert replies.read_response(response, lsa.A)[-1].metrics == {Metric.TE: 5}
    assert sum(sizes) <= 200


@pytest.mark.parametrize("layer", [layers.SidLabelRangeTlv, layers.SrLocalBlockTlv])
def test_a_label_block_may_not_cover_reserved_labels(layer):
    data = lsas.opaque_lsa(layers.RouterInformationLsa, lsa.A, lsas.label_block(15, 100, layer))
    assert Lsa.decode(data).problem == "there is no block of 100 labels from 15"


@pytest.mark.parametrize(("label", "taken"), [(0, None), (3, None), (15, None), (16, 16)])
def test_a_reserved_label_is_no_adjacency_sid(label, taken):
    sid = lsas.extended_link_lsa(lsa.A, lsa.B, lsa.NEAR_END, layers.AdjSidTlv(label=label))
    links = topology_from_lsdb(lsas.lsdb_of(*lsa.every_kind()[:2], sid)).links
    assert [link.adj_sid for link in links if link.source == lsa.A] == [taken]


def test_any_number_of_admin_groups_can_be_printed():
    groups = layers.ExtendedAdminGroupTlv(words=[1] * 1000)
    (link,) = Lsa.decode(lsas.te_lsa(lsa.A, lsa.B, lsa.NEAR_END, groups)).body.links
    assert json.loads(json.dumps(link.admin_groups)) & 1
