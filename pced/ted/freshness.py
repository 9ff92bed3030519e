"""How far the TED can be trusted."""

from enum import StrEnum


class Freshness(StrEnum):
    STATIC = "static"  # from files alone
    STARTING = "starting"
    LIVE = "live"
    STALE = "stale"
    EXPIRED = "expired"

    @property
    def serves(self) -> bool:
        return self not in (Freshness.STARTING, Freshness.EXPIRED)
