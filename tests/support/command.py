"""The installed `pced` executable, run as a user would run it."""

import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.frr import wait_until

PCED = Path(sys.executable).with_name("pced")
TIMEOUT = 90


def environment(**extra):
    """Without what would point a command at somebody's own daemon, or colour its output."""
    personal = ("PCED_CONFIG", "FORCE_COLOR", "PY_COLORS", "GITHUB_ACTIONS", "PYTHONPATH")
    return {name: value for name, value in os.environ.items() if name not in personal} | extra


def pced(*arguments, status=0, timeout=TIMEOUT, input="", **variables):
    """The finished process, which must have this exit status and no traceback."""
    done = subprocess.run(
        [PCED, *map(str, arguments)],
        input=input,
        capture_output=True,
        text=True,
        timeout=timeout,
        env=environment(**variables),
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def pced_json(*arguments, **options):
    return json.loads(pced(*arguments, "--json", **options).stdout)


@dataclass
class Background:
    process: subprocess.Popen
    stdout: Path
    stderr: Path

    def wait_for(self, text):
        """Until standard error has this text."""

        def has_said_or_ended():
            return self.process.poll() is not None or text in self.stderr.read_text()

        wait_until(has_said_or_ended, repr(text), TIMEOUT)
        assert text in self.stderr.read_text()


@contextmanager
def background(folder, *arguments):
    """A command that runs until the block ends. Its output and temporary files are in `folder`."""
    stdout, stderr = folder / "stdout", folder / "stderr"
    with stdout.open("w") as output, stderr.open("w") as errors:
        process = subprocess.Popen(
            [PCED, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            env=environment(TMPDIR=str(folder)),
        )
    try:
        yield Background(process, stdout, stderr)
    finally:
        process.terminate()
        try:
            process.wait(TIMEOUT)
        finally:
            process.kill()


@contextmanager
def kept_demo(folder):
    """`pced demo --keep`, and the JSON that it printed."""
    with background(folder, "demo", "--keep", "--json") as demo:
        demo.wait_for("stay up")
        yield demo, json.loads(demo.stdout.read_text())


@contextmanager
def held_port(listening=False):
    """An address of ours that refuses connections or, when listening, never answers."""
    with socket.socket() as place:
        place.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # a daemon may bind beside it
        place.bind(("127.0.0.1", 0))
        if listening:
            place.listen()
        yield "{}:{}".format(*place.getsockname())
