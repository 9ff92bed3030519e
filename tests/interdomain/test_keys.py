import pytest

from pced.interdomain.keys import QUARANTINE, KeysExhausted, PathKeys
from pced.paths.path import PathKey
from pced.ted.model import Link


class Clock:
    now = 0

    def __call__(self):
        return self.now


def route(number, **attributes):
    return (Link("10.0.0.1", "10.0.0.2", ordinal=number, **attributes),)


def test_the_same_hops_keep_their_key_and_renew_it():
    clock = Clock()
    keys = PathKeys("127.0.0.1", 10, clock)
    key = keys.issue(route(0))
    clock.now = 9
    assert keys.issue(route(0, te_metric=5)) == key
    assert keys.issue(route(1)) != key
    clock.now = 18
    assert keys.links(key) == route(0, te_metric=5)
    assert keys.links(PathKey("127.0.0.2", key.key)) is None
    clock.now = 19
    assert keys.links(key) is None
    assert len(keys) == 0


def test_a_key_means_nothing_else_until_its_quarantine_is_over():
    clock = Clock()
    keys = PathKeys("127.0.0.1", 10, clock)
    assert len({keys.issue(route(n)) for n in range(2**16 - 1)}) == 2**16 - 1
    clock.now = 9 + QUARANTINE
    with pytest.raises(KeysExhausted):
        keys.issue(route(-1))
    clock.now += 1
    assert keys.links(keys.issue(route(-1))) == route(-1)
