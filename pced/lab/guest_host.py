"""A host whose namespace is in a guest. Its folder is the same there and here."""

import socket
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from pced.lab.guest import Guest
from pced.lab.host import Host, Job, Word


@dataclass(frozen=True, slots=True)
class _GuestJob:
    guest: Guest
    pid: int

    def poll(self) -> int | None:
        return None if self.guest.call("exists", path=f"/proc/{self.pid}") else 1


class GuestHost(Host):
    def __init__(self, folder: Path, guest: Guest) -> None:
        super().__init__(folder)
        self.guest = guest

    def create(self) -> None:
        """hostfs would give FRR's sockets to root, where its own daemons cannot reach them."""
        super().create()
        self._run(["mount", "-n", "-t", "tmpfs", "run", str(self.folder / "run")])

    def run(self, *command: Word) -> str:
        return self._checked(self.attempt(*command), " ".join(map(str, command)))

    def attempt(self, *command: Word, input: str = "") -> subprocess.CompletedProcess[str]:
        words = list(map(str, command))
        return self.guest.run(words, self.environment("command"), input, self.folder)

    def ip(self, commands: Iterable[str]) -> None:
        batch = "".join(f"{command}\n" for command in commands)
        self._checked(self.attempt("ip", "-batch", "-", input=batch), "ip")

    def spawn(self, job: str, *command: Word, stdout: IO[bytes] | None = None) -> Job:
        self.log(job).touch()
        pid = self.guest.call(
            "spawn",
            command=list(map(str, command)),
            env=self.environment(job),
            host=str(self.folder),
            out=str(stdout.name if stdout else self.log(job)),
            log=str(self.log(job)),
        )
        return _GuestJob(self.guest, pid)

    def spawn_pced(self, job: str, *arguments: Word) -> Job:
        return self.spawn(job, "pced", *arguments)

    def stop(self, job: str, signal_number: int) -> None:
        self.guest.call("end", under=str(self.folder / job), number=signal_number)

    def connect(self, address: tuple[str, int], timeout: float) -> socket.socket:
        line = self.guest.connect(self.folder, address)
        line.settimeout(timeout)
        return line

    def _exists(self, path: Path) -> bool:
        return bool(self.guest.call("exists", path=str(path)))

    def _unlink(self, path: Path) -> None:
        self.guest.call("unlink", path=str(path))

    def _run(self, command: Sequence[str], input: str = "", what: str = "") -> str:
        done = self.guest.run(command, self.environment("command"), input)
        return self._checked(done, what or command[0])
