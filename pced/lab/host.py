"""One network namespace, with FRR folders of its own.

The namespace is held by a file in the host's folder, not by a name in /run/netns. So it cannot be
mistaken for somebody else's, and whatever a crash leaves is found in that folder.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Protocol

from pced.lab import marks, namespaces
from pced.lab.errors import LabError
from pced.lab.namespaces import FRR_SOCKETS, NAMESPACE_FILE

FRR_PROGRAMS = Path("/usr/lib/frr")
TIMEOUT = 60
_NO_CONFIG = "-f", os.devnull
# From FRR 9 on staticd refuses -f, and from FRR 10 on mgmtd does too.
_FRR_OPTIONS = {"mgmtd": (), "staticd": (), "pathd": (*_NO_CONFIG, "-M", "pathd_pcep")}
# The mounts are private to the command. FRR's -N option would not do: ospfd writes a state file
# outside that folder. Without a new sysfs, /sys/class/net would show the machine's interfaces.
_ENTER = (
    f'mount -n --bind "$0/run" {FRR_SOCKETS} && mount -n --bind "$0/etc" /etc/frr && '
    'mount -n -t sysfs sysfs /sys && exec "$@"'
)
# ospfd joins its groups on every interface with one socket, and Linux allows a socket only 20.
_SET_UP = "ip link set lo up && echo 4096 > /proc/sys/net/ipv4/igmp_max_memberships"
# FRR leaves crash logs in /var/tmp, and FRR 10 keeps ospfd's state in /var/lib/frr.
_OWN_SCRATCH = 'mount -n --bind "$0" /var/tmp && mount -n --bind /var/tmp /var/lib && exec "$@"'

Word = str | Path


class Job(Protocol):
    def poll(self) -> int | None:
        """None while it runs."""


def search_path() -> str:
    """With this installation's `pced` first, and the folders that sudo and su may leave out."""
    inherited = os.environ.get("PATH", os.defpath)
    return os.pathsep.join([str(Path(sys.executable).parent), inherited, "/usr/sbin", "/sbin"])


def with_mgmtd(daemons: Iterable[str]) -> list[str]:
    """FRR 9 and 10 configure staticd through mgmtd. FRR 10 does so for zebra's link-params too."""
    return ["mgmtd", *daemons] if (FRR_PROGRAMS / "mgmtd").exists() else list(daemons)


class Host:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = folder.name
        self.namespace = folder / NAMESPACE_FILE

    def create(self) -> None:
        for name in "run", "etc", "tmp":
            (self.folder / name).mkdir(parents=True)
            shutil.chown(self.folder / name, "frr", "frr")
        (self.folder / "etc" / "vtysh.conf").touch()
        FRR_SOCKETS.mkdir(exist_ok=True)  # absent until FRR first runs
        self.namespace.touch()
        try:
            self._run(["unshare", f"--net={self.namespace}", "sh", "-c", _SET_UP])
        except LabError as error:
            mend = "a container needs --privileged"
            raise LabError(f"cannot make a network namespace ({mend}): {error}") from None

    def inside(self, *command: Word) -> list[str]:
        """The command line that runs a command on this host."""
        enter = "nsenter", f"--net={self.namespace}", "unshare", "--mount", "sh", "-c", _ENTER
        return list(map(str, (*enter, self.folder, *command)))

    def environment(self, job: str) -> dict[str, str]:
        return {**os.environ, "PATH": search_path(), marks.VARIABLE: str(self.folder / job)}

    def run(self, *command: Word) -> str:
        """The output of a command that must succeed."""
        return self._run(self.inside(*command), what=" ".join(map(str, command)))

    def attempt(self, *command: Word, input: str = "") -> subprocess.CompletedProcess[str]:
        """A command that may fail."""
        return self._finished(self.inside(*command), input, str(command[0]))

    def ip(self, commands: Iterable[str]) -> None:
        batch = ["nsenter", f"--net={self.namespace}", "ip", "-batch", "-"]
        self._run(batch, "".join(f"{command}\n" for command in commands), what="ip")

    def sysctl(self, values: Mapping[str, int]) -> None:
        lines = (f"echo {v} > /proc/sys/{key.replace('.', '/')}" for key, v in values.items())
        self.run("sh", "-ec", "\n".join(lines))

    def spawn(self, job: str, *command: Word, stdout: IO[bytes] | None = None) -> Job:
        """Starts a process that runs until the lab ends."""
        with self.log(job).open("ab") as log:
            return subprocess.Popen(
                self.inside(*command),
                stdin=subprocess.DEVNULL,
                stdout=stdout or log,
                stderr=log,
                cwd="/",
                env=self.environment(job),
                start_new_session=True,
            )

    def log(self, job: str) -> Path:
        return self.folder / f"{job}.log"

    def last_words(self, job: str) -> str:
        return "\n".join(self.log(job).read_text(errors="replace").splitlines()[-10:])

    def stop(self, job: str, signal_number: int) -> None:
        marks.end_marked(self.folder / job, signal_number)

    def spawn_pced(self, job: str, *arguments: Word) -> Job:
        return self.spawn(job, sys.executable, "-P", "-m", "pced", *arguments)

    def start_pced(self, config: Path, job: str = "pced") -> Job:
        return self.spawn_pced(job, "run", config)

    def start_frr(self, daemon: str) -> Job:
        """Returns once the daemon takes commands. Start mgmtd first, if any, and then zebra."""
        terminal = self.folder / "run" / f"{daemon}.vty"
        self._unlink(terminal)
        options = "-P", "0", "--log", "stdout", *_FRR_OPTIONS.get(daemon, _NO_CONFIG)
        scratch = "sh", "-c", _OWN_SCRATCH, self.folder / "tmp"
        process = self.spawn(daemon, *scratch, FRR_PROGRAMS / daemon, *options)
        deadline = time.monotonic() + TIMEOUT
        while not self._exists(terminal):
            if process.poll() is not None or time.monotonic() > deadline:
                raise LabError(f"{daemon} did not start on {self.name}:\n{self.last_words(daemon)}")
            time.sleep(0.02)
        return process

    def configure(self, config: str) -> None:
        path = self.folder / "loaded.conf"
        path.write_text(config)
        self.run("vtysh", "-f", path)

    def vtysh(self, *commands: str) -> str:
        return self.run("vtysh", *(word for command in commands for word in ("-c", command)))

    def tcp_socket(self) -> socket.socket:
        return namespaces.tcp_socket(self.folder)

    def connect(self, address: tuple[str, int], timeout: float) -> socket.socket:
        with self.tcp_socket() as line:
            line.settimeout(timeout)
            line.connect(address)
            return line.dup()

    def _exists(self, path: Path) -> bool:
        return path.exists()

    def _unlink(self, path: Path) -> None:
        path.unlink(missing_ok=True)

    def _run(self, command: Sequence[str], input: str = "", what: str = "") -> str:
        what = what or command[0]
        return self._checked(self._finished(command, input, what), what)

    def _finished(
        self, command: Sequence[str], input: str, what: str
    ) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                command,
                input=input,
                capture_output=True,
                text=True,
                timeout=TIMEOUT,
                env=self.environment("command"),
            )
        except subprocess.TimeoutExpired:
            raise LabError(f"`{what}` on {self.name} did not end within {TIMEOUT} s") from None

    def _checked(self, done: subprocess.CompletedProcess[str], what: str) -> str:
        if done.returncode:
            raise LabError(f"`{what}` on {self.name} failed:\n{done.stdout}{done.stderr}".rstrip())
        return done.stdout
