"""The installed `pced` executable, run as a user would run it."""

import os
import subprocess
import sys
from pathlib import Path

PCED = Path(sys.executable).with_name("pced")
TIMEOUT = 90


def environment(**extra):
    """Without what would point a command at somebody's own daemon, or colour its output."""
    personal = ("PCED_CONFIG", "FORCE_COLOR", "PY_COLORS", "GITHUB_ACTIONS", "PYTHONPATH")
    return {name: value for name, value in os.environ.items() if name not in personal} | extra


def pced(*arguments, status=0, **variables):
    """The finished process, which must have this exit status and no traceback."""
    done = subprocess.run(
        [PCED, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        env=environment(**variables),
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done
