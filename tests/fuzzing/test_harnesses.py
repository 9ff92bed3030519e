"""Every harness on its seeds and on seeded mutations of them, without atheris."""

from importlib import import_module
from random import Random

import pytest

from fuzz import HARNESSES, neighbour

MUTATIONS = {"codec": 1500, "session": 500, "extensions": 1200, "lsa": 400, "neighbour": 200}


@pytest.mark.parametrize("name", HARNESSES)
def test_the_oracles_hold(name):
    harness, random = import_module(f"fuzz.{name}"), Random(0)
    seeds = harness.seeds()
    for seed in seeds:
        harness.check(seed)
    for _ in range(MUTATIONS[name]):
        data = random.choice(seeds)
        for _ in range(random.randint(1, 3)):
            data = harness.mutate(data, random, seeds)
        try:
            harness.check(data)
        except Exception as error:
            error.add_note(f"the input: {data.hex()}")
            raise


def test_every_seed_of_the_neighbour_forms_an_adjacency():
    assert all(neighbour.check(seed).in_step for seed in neighbour.seeds())
