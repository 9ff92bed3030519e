"""What the speaker reports, for whoever keeps count."""

from typing import Literal, Protocol

from pced.ted.model import Domain

Result = Literal["path", "not_optimal", "no_path", "error", "cancelled"]
PeerResult = Literal["tree", "no_path", "error", "unavailable"]
Turnaway = Literal["not_allowed", "tls", "second_session"]


class Observer(Protocol):
    def message(self, direction: str, kind: str) -> None: ...

    def request(self, result: Result, seconds: float) -> None: ...

    def peer_request(self, domain: Domain, result: PeerResult) -> None: ...

    def connection_refused(self, reason: Turnaway) -> None: ...

    def tpwt_ran_out(self) -> None: ...
