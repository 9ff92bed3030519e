"""What the daemon shows of itself."""

from typing import Any, Protocol

from pced.lsp.service import Lsps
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

    def sessions(self) -> list[dict[str, Any]]: ...

    def peers(self) -> list[dict[str, Any]]: ...

    def domains(self) -> list[dict[str, Any]]: ...

    def ospf(self) -> dict[str, Any] | None: ...
