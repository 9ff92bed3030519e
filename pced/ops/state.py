"""What the daemon shows of itself."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from pced.interdomain.context import Context
from pced.lsp.service import Lsps
from pced.ops.path_forms import Note
from pced.paths.path import Path
from pced.ted.freshness import Freshness
from pced.ted.snapshot import Ted


class State(Protocol):
    @property
    def ted(self) -> Ted: ...

    @property
    def freshness(self) -> Freshness: ...

    @property
    def lsps(self) -> Lsps: ...

    @property
    def is_ready(self) -> bool: ...

    @property
    def live_keys(self) -> int: ...

    @property
    def open_explorations(self) -> int: ...

    @property
    def expiries(self) -> Mapping[str, float]: ...

    def context(self) -> Context: ...

    def hop_notes(self, path: Path, context: Context) -> Sequence[Note]: ...

    def sessions(self) -> list[dict[str, Any]]: ...

    def peers(self) -> list[dict[str, Any]]: ...

    def domains(self) -> list[dict[str, Any]]: ...

    def hierarchy(self) -> dict[str, Any]: ...

    def ospf(self) -> dict[str, Any] | None: ...
