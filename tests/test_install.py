"""What pip installs is whole: it runs the demo with no checkout in sight."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.command import environment

ROOT = Path(__file__).resolve().parents[1]
PIP = sys.executable, "-m", "pip"


def run(folder, *command):
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_and_run_the_demo(folder, requirement):
    home = folder / "venv"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    run(folder, *PIP, "--python", python, "install", "--no-deps", requirement)
    # Lends our dependencies. Python reads no .pth file in a lent folder, so not the checkout.
    [packages] = home.glob("lib/*/site-packages")
    lent = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "dependencies.pth").write_text("\n".join(lent))

    code = "for name in 'pced', 'pcep', 'ospfte': print(__import__(name).__file__)"
    assert all(
        Path(file).is_relative_to(home) for file in run(folder, python, "-c", code).splitlines()
    )
    printed = json.loads(run(folder, home / "bin" / "pced", "demo", "--json"))
    costs = [path["metrics"]["te"] for each in printed["requests"] for path in each["paths"]]
    assert costs == [50, 70, 140]
    return home / "bin" / "pced"


def test_a_wheel(tmp_path):
    run(tmp_path, *PIP, "wheel", "--no-deps", ROOT)
    [wheel] = tmp_path.glob("pced-*.whl")
    command = install_and_run_the_demo(tmp_path, wheel)
    run(tmp_path, command, "study", "exploration", "--runs", "1", "--requests", "1", "-j", "1")
    assert "sequential" in (tmp_path / "exploration-results/report.html").read_text()
    installed = {path.name for path in tmp_path.glob("venv/lib/*/*/pced/study/studies/*")}
    assert installed == {path.name for path in (ROOT / "pced/study/studies").iterdir()}


@pytest.mark.skipif(
    not ((ROOT / ".git").exists() and shutil.which("git")), reason="needs git and a git checkout"
)
def test_a_git_url(tmp_path):
    install_and_run_the_demo(tmp_path, f"git+{ROOT.as_uri()}")
