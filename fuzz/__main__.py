"""python -m fuzz HARNESS [--seconds N], or with files: run those inputs again, without atheris."""

import argparse
import hashlib
import os
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path
from random import Random

from fuzz import HARNESSES

WORK = Path(__file__).parent.parent / "build/fuzz"
INSTRUMENTED = ["pcep", "ospfte", "pced"]


class Campaign:
    """Goes on after a finding, and keeps the first input that fails at each place."""

    def __init__(self, check, folder, seconds):
        self.check, self.folder, self.end = check, folder, time.monotonic() + seconds
        self.executions, self.places = 0, set()

    def run(self, data):
        self.executions += 1
        try:
            self.check(data)
        except Exception as error:
            self.keep(data, error)
        if time.monotonic() > self.end:
            print(f"{self.executions} executions, {len(self.places)} findings", flush=True)
            os._exit(bool(self.places))  # libFuzzer takes any other exit for a crash

    def keep(self, data, error):
        frames = traceback.extract_tb(error.__traceback__)[-3:]
        place = type(error), *((frame.filename, frame.lineno) for frame in frames)
        if place not in self.places:
            self.places.add(place)
            path = self.folder / f"finding-{hashlib.sha256(data).hexdigest()[:12]}"
            path.write_bytes(data)
            print(f"{path}\n{''.join(traceback.format_list(frames))}{error!r:.300}\n", flush=True)


def fuzz(name, seconds):
    import atheris

    with atheris.instrument_imports(include=INSTRUMENTED):
        harness = import_module(f"fuzz.{name}")
    seeds, folder = harness.seeds(), WORK / name
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)

    def mutate(data, limit, seed):
        random = Random(seed)
        if random.random() < 0.5:
            return atheris.Mutate(data, limit)
        return harness.mutate(data, random, seeds)[:limit]

    options = ["-max_len=8192", "-timeout=10", f"-artifact_prefix={folder}/", "-verbosity=0"]
    campaign = Campaign(harness.check, folder, seconds)
    atheris.Setup([sys.argv[0], str(corpus), *options], campaign.run, custom_mutator=mutate)
    atheris.Fuzz()


parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
parser.add_argument("harness", choices=HARNESSES)
parser.add_argument("files", nargs="*", type=Path)
parser.add_argument("--seconds", type=float, default=60)
arguments = parser.parse_args()
for file in arguments.files:
    import_module(f"fuzz.{arguments.harness}").check(file.read_bytes())
if not arguments.files:
    fuzz(arguments.harness, arguments.seconds)
