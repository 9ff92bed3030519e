"""Types the commands of a lab's README, and compares what they print with what it shows.

To play a whole lab, in a guest that forwards labels: python -m tests.deploy.walkthrough NAME
A number after the name chooses another order in which the nodes start.
"""

import os
import re
import shlex
import shutil
import sys
from typing import NamedTuple

from tests.deploy.containers import deployed
from tests.support.frr import require_lab, wait_until
from tests.support.outside_data import ROOT

LABS = ROOT / "containerlab"
_SOME_USER = 1234


class Step(NamedTuple):
    command: str
    shown: str  # `...` stands for what differs from run to run; alone on a line, for any lines

    def matches(self, printed):
        pattern = "".join(
            r"(?:.*\n)*" if line == "..." else re.escape(line).replace(r"\.\.\.", ".*") + r"\n"
            for line in _lines(self.shown)
        )
        return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in _lines(printed))))


def steps(text):
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            yield Step(command, shown)


def type_in(deployment, lab, command):
    docker, verb, container, *words = shlex.split(command)
    assert (docker, verb) == ("docker", "exec")
    done = deployment.nodes[container.removeprefix(f"clab-{lab}-")].execute(*words)
    return done.stdout + done.stderr


def play(deployment, lab, text, patience=120):
    """As a user would, it repeats a command while the network has not yet converged."""
    for step in steps(text):

        def prints_what_is_shown(step=step):
            printed = type_in(deployment, lab, step.command)
            assert step.matches(printed), printed
            print(f"$ {step.command}\n{printed}", flush=True)
            return True

        wait_until(prints_what_is_shown, f"match for `{step.command}`", patience)


def play_without_labels(deployment, lab):
    """The rest needs a guest, which is too slow for CI. tests/mpls covers the forwarding."""
    first, heading, _ = readme(lab).partition("## Forward packets")
    assert heading
    assert len(list(steps(first))) > 3
    play(deployment, lab, first)


def topology(lab):
    return LABS / lab / f"{lab}.clab.yml"


def checked_out(lab, folder):
    """The topology of a copy such as git writes for a user whose umask is 027."""
    require_lab()  # only root can give files away
    shutil.copytree(LABS / lab, folder / lab)
    for path in (folder / lab).rglob("*"):
        path.chmod(0o750 if path.is_dir() else 0o640)
        os.chown(path, _SOME_USER, _SOME_USER)
    return folder / lab / topology(lab).name


def readme(lab):
    return (LABS / lab / "README.md").read_text()


def _lines(text):
    """The width of a column depends on its values, so spaces do not count."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


if __name__ == "__main__":
    name, *seed = sys.argv[1:]
    with deployed(topology(name), in_guest=True, seed=int(*seed)) as running:
        play(running, name, readme(name), patience=600)
