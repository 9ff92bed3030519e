"""The kernel settings that labels need. One is written only if it is too low."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from pced.agent.table import TableError

ROOT = Path("/proc/sys")
MODULES = "modprobe -a mpls_router mpls_iptunnel"


class Sysctls:
    def __init__(self, labels: range, patterns: Sequence[str], root: Path = ROOT) -> None:
        self._labels = labels
        self._patterns = patterns
        self._root = root

    def prepare(self) -> None:
        """Again whenever interfaces come. Raises TableError."""
        if not (self._root / "net/mpls").is_dir():
            raise TableError(
                f"this kernel has no MPLS; run '{MODULES}' (for a container, on its host), "
                "or see the routes with --dry-run"
            )
        # The kernel takes no more than 2^20 - 1, so the very last label cannot be used.
        wanted = {"net/mpls/platform_labels": min(self._labels.stop, 2**20 - 1)}
        for name in self._interfaces():
            if any(fnmatchcase(name, pattern) for pattern in ("lo", *self._patterns)):
                wanted[f"net/mpls/conf/{name}/input"] = 1
        for key, value in wanted.items():
            if self._read(key) < value:
                self._write(key, value)
        if self._read(key := "net/ipv4/conf/lo/rp_filter"):  # a popped packet comes in by lo
            self._write(key, 0)

    def warnings(self) -> Iterator[str]:
        """What would change more than the agent should."""
        names = [name for name in self._interfaces() if name != "lo"]
        if not any(self._read(f"net/mpls/conf/{name}/input") for name in names):
            yield "no interface takes labelled packets; name the core's with --interface"
        if self._read("net/ipv4/conf/all/rp_filter"):
            yield (
                "the reverse path filter drops packets whose LSP ends here; set "
                "net.ipv4.conf.all.rp_filter=0, and filter on single interfaces"
            )
        if not self._read("net/ipv4/ip_forward"):
            yield "this router forwards no IP packets; set net.ipv4.ip_forward=1"

    def _interfaces(self) -> list[str]:
        return [folder.name for folder in (self._root / "net/mpls/conf").iterdir()]

    def _read(self, key: str) -> int:
        try:
            return int((self._root / key).read_text())
        except FileNotFoundError:  # its interface has just gone
            return 0

    def _write(self, key: str, value: int) -> None:
        try:
            (self._root / key).write_text(str(value))
        except FileNotFoundError:
            pass
        except OSError as error:
            raise TableError(
                f"cannot change a sysctl: {error.strerror}; give the agent CAP_NET_ADMIN, "
                f"or run 'sysctl -w {key}={value}'"
            ) from None
