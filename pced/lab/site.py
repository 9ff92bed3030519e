"""A lab's folder: the record of all that it has made, and so of all that there is to remove."""

import ctypes
import errno
import fcntl
import json
import os
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pced.lab import marks
from pced.lab.errors import LabError
from pced.lab.guest import GUEST, Guest
from pced.lab.guest_host import GuestHost
from pced.lab.host import FRR_PROGRAMS, Host, search_path
from pced.lab.namespaces import NAMESPACE_FILE

ROOT_VARIABLE, DEFAULT_ROOT = "PCED_LAB_DIR", "/run/pced-lab"
_RECORD, _READY, _HOSTS = "pced-lab.json", "ready", "hosts"
_MNT_DETACH, _UMOUNT_NOFOLLOW = 2, 8
_LOCK_PATIENCE = 2.0
_STOPPING = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_PACKAGES = {
    "frr": ("vtysh", str(FRR_PROGRAMS / "zebra"), str(FRR_PROGRAMS / "ospfd")),
    "iproute2": ("ip",),
    "util-linux": ("unshare", "nsenter"),
    "mount": ("mount",),
}


def check_root() -> None:
    if os.geteuid() != 0:
        raise LabError(
            "a lab is made of network namespaces, which need root; use sudo, or try `pced demo`"
        )


def check_machine() -> None:
    check_root()
    missing = [
        package
        for package, programs in _PACKAGES.items()
        if not all(shutil.which(program, path=search_path()) for program in programs)
    ]
    if missing:
        names = " ".join(missing)
        raise LabError(f"a lab needs {names}; on Debian or Ubuntu, run `apt install {names}`")


def labs_folder() -> Path:
    return Path(os.environ.get(ROOT_VARIABLE) or DEFAULT_ROOT).resolve()


def existing_sites() -> list["Site"]:
    return [Site(record.parent) for record in sorted(labs_folder().glob(f"*/{_RECORD}"))]


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = folder.name

    @property
    def exists(self) -> bool:
        return (self.folder / _RECORD).exists()

    @property
    def is_ready(self) -> bool:
        return (self.folder / _READY).exists()

    @property
    def guest(self) -> Guest | None:
        folder = self.folder / _HOSTS / GUEST
        return Guest(folder) if folder.exists() else None

    def host(self, name: str) -> Host:
        folder, guest = self.folder / _HOSTS / name, self.guest
        return GuestHost(folder, guest) if guest and name != GUEST else Host(folder)

    def processes(self) -> dict[int, Path]:
        """The mark of each, by the ID that it has on the lab's own kernel."""
        guest = self.guest
        if guest and not self.is_ready:  # it may be booting
            with suppress(LabError):
                return guest.marked(self.folder)
            return {}
        return guest.marked(self.folder) if guest else marks.marked(self.folder)

    def record(self) -> dict[str, Any]:
        """Empty if a crash cut it short."""
        with suppress(OSError, ValueError):
            return dict(json.loads((self.folder / _RECORD).read_text()))
        return {}

    @contextmanager
    def building(self, record: dict[str, Any]) -> Iterator[None]:
        """Whatever stops the block, what it made is removed: now, or by the next to come here."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._locked():
            if self.is_ready and marks.marked(self.folder):  # or else all of it has crashed
                mend = f"run `pced lab down --name {self.name}`, or choose another --name"
                raise LabError(f"the lab {self.name} is up already; {mend}")
            if not self.exists and any(self.folder.iterdir()):
                raise LabError(f"{self.folder} is not a lab's folder; choose another --name")
            try:
                self._clear()
                (self.folder / _RECORD).write_text(json.dumps(record))
                yield
                (self.folder / _READY).touch()
            except BaseException:
                self._remove()
                raise

    def remove(self) -> None:
        if self.exists:
            with self._locked():
                self._remove()

    def is_busy(self) -> bool:
        """Whether a command is building or removing it."""
        with suppress(LabError), self._locked(patience=0):
            return False
        return True

    def _remove(self) -> None:
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)  # a second Ctrl-C must wait
        try:
            self._clear()
            (self.folder / _RECORD).unlink(missing_ok=True)
            self.folder.rmdir()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def _clear(self) -> None:
        (self.folder / _READY).unlink(missing_ok=True)
        marks.end_marked(self.folder)
        for namespace in self.folder.glob(f"{_HOSTS}/*/{NAMESPACE_FILE}"):
            _unmount(namespace)
        for path in self.folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path.name != _RECORD:
                path.unlink()

    @contextmanager
    def _locked(self, patience: float = _LOCK_PATIENCE) -> Iterator[None]:
        """The kernel frees the lock when its holder dies."""
        busy = LabError(f"another command is at work on the lab {self.name}; wait, or stop it")
        deadline = time.monotonic() + patience
        try:
            handle = os.open(self.folder, os.O_RDONLY | os.O_DIRECTORY)
        except FileNotFoundError:
            raise busy from None
        try:
            while True:
                with suppress(BlockingIOError):
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                if time.monotonic() >= deadline:
                    raise busy
                time.sleep(0.05)
            if not self.folder.exists() or not os.path.samestat(
                os.fstat(handle), self.folder.stat()
            ):
                raise busy  # the last holder removed it
            yield
        finally:
            os.close(handle)


def _unmount(path: Path) -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    failed = libc.umount2(os.fsencode(path), _MNT_DETACH | _UMOUNT_NOFOLLOW)
    if failed and ctypes.get_errno() != errno.EINVAL and os.path.ismount(path):
        raise LabError(f"cannot unmount {path}: {os.strerror(ctypes.get_errno())}")
