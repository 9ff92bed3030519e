import pytest

from ospfte import Arrival, ChecksumError, Lsa, LsaKey, Lsdb, layers
from ospfte.codes import DO_NOT_AGE, INITIAL_SEQUENCE, MAX_AGE, MAX_SEQUENCE
from tests.support import lsas
from tests.support.lsas import BACKBONE

R1 = "192.0.2.1"
KEY = LsaKey(BACKBONE, 1, R1, R1)


def instance(metric=1, **header):
    return lsas.router_lsa(R1, lsas.stub("10.0.0.0/8", metric), **header)


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        (instance(sequence=-1), instance(sequence=0)),
        (instance(sequence=INITIAL_SEQUENCE), instance(sequence=MAX_SEQUENCE)),
        (instance(sequence=1, age=MAX_AGE), instance(sequence=2)),
        sorted([instance(1), instance(2)], key=lambda lsa: lsa[16:18]),
        (instance(age=0), instance(age=MAX_AGE)),
        (instance(age=901), instance(age=0)),
    ],
    ids=["signed", "extremes", "after withdrawal", "checksum", "withdrawal", "much younger"],
)
def test_the_newer_instance_wins_in_either_order(older, newer):
    assert lsas.lsdb_of(older, newer).get(KEY).data == newer
    lsdb = lsas.lsdb_of(newer)
    assert lsdb.install(BACKBONE, older) is Arrival.OLDER
    assert lsdb.get(KEY).data == newer


def test_only_new_content_is_decoded_and_counts_as_a_change():
    lsdb = lsas.lsdb_of(instance())
    body, generation = lsdb.get(KEY).body, lsdb.generation
    assert lsdb.install(BACKBONE, instance(age=900)) is Arrival.DUPLICATE
    assert lsdb.install(BACKBONE, instance(sequence=1)) is Arrival.REFRESHED
    assert lsdb.get(KEY).body is body
    assert (lsdb.generation, lsdb.routers()) == (generation, {R1: generation})
    assert lsdb.install(BACKBONE, instance(2, sequence=2)) is Arrival.CHANGED
    assert lsdb.routers()[R1] == lsdb.generation > generation


def test_a_withdrawal_keeps_late_copies_out_and_then_lets_numbering_restart():
    lsdb = lsas.lsdb_of(instance(sequence=5))
    assert lsdb.install(BACKBONE, instance(sequence=5, age=MAX_AGE), now=10) is Arrival.CHANGED
    assert lsdb.install(BACKBONE, instance(sequence=5), now=11) is Arrival.OLDER
    assert (list(lsdb.live()), lsdb.routers()) == ([], {})
    assert lsdb.install(BACKBONE, instance(), now=15) is Arrival.CHANGED
    assert list(lsdb.live()) == [(KEY, Lsa.decode(instance()))]


def test_an_lsa_ages_expires_and_is_forgotten():
    lsdb = Lsdb()
    lsdb.install(BACKBONE, instance(age=600), now=100)
    assert lsdb.header(KEY, now=150).age == 650
    assert lsdb.expire(now=3099) == []
    generation = lsdb.generation
    assert lsdb.expire(now=3100) == [KEY]
    assert lsdb.generation > generation
    assert list(lsdb.live()) == []
    assert KEY in lsdb
    assert lsdb.expire(now=3105) == []
    assert KEY not in lsdb


def test_do_not_age():
    lsdb = lsas.lsdb_of(instance(age=DO_NOT_AGE | 3))
    assert lsdb.expire(now=10 * MAX_AGE) == []
    assert lsdb.header(KEY, now=10 * MAX_AGE).age == 3


def test_areas_are_apart_and_share_what_is_flooded_as_wide():
    lsdb = Lsdb()
    for area in BACKBONE, "0.0.0.1":
        lsdb.install(area, instance())
        lsdb.install(area, lsas.opaque_lsa(layers.InterAsTeLsa, R1, ls_type=11))
    assert {key[:2] for key, _ in lsdb.live()} == {(BACKBONE, 1), ("0.0.0.1", 1), (None, 11)}


def test_a_damaged_instance_displaces_nothing():
    lsdb = lsas.lsdb_of(instance())
    with pytest.raises(ChecksumError):
        lsdb.install(BACKBONE, instance(sequence=9, checksum=1))
    assert lsdb.get(KEY).data == instance()
