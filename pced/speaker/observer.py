"""What the speaker reports, for whoever keeps count."""

from typing import Literal, Protocol

from pced.interdomain.settings import Strategy
from pced.interdomain.summaries.advertiser import Advertiser
from pced.interdomain.tally import Tally
from pced.ted.model import Domain

Result = Literal["path", "not_optimal", "no_path", "error", "cancelled"]
PeerResult = Literal["tree", "no_path", "error", "unavailable"]
MessageKind = Literal["request", "reply", "notice"]
Turnaway = Literal["not_allowed", "tls", "second_session", "full"]


class Observer(Protocol):
    def message(self, direction: str, kind: int) -> None: ...

    def request(self, result: Result, seconds: float) -> None: ...

    def peer_request(self, domain: Domain, result: PeerResult) -> None: ...

    def connection_refused(self, reason: Turnaway) -> None: ...

    def tpwt_ran_out(self) -> None: ...

    def strategy_message(self, strategy: Strategy, kind: MessageKind) -> None: ...

    def strategy_request(self, strategy: Strategy, result: Literal["path", "no_path"]) -> None: ...

    def parent_fallback(self) -> None: ...

    def summary_update(self, kind: str, is_sent: bool) -> None: ...


class Counting(Tally):
    """Passes on what the strategies report."""

    def __init__(self, observer: Observer, advertiser: Advertiser) -> None:
        self._observer, self._advertiser = observer, advertiser

    def outcome(self, strategy: Strategy, *, found: bool) -> None:
        self._observer.strategy_request(strategy, "path" if found else "no_path")

    def fell_back(self) -> None:
        self._observer.parent_fallback()

    def admission(self, *, is_blocked: bool) -> None:
        self._advertiser.note_admission(is_blocked=is_blocked)
