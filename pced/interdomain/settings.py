"""How paths across domains are sought. The config gives these, and a request may override some."""

from dataclasses import dataclass, replace
from enum import StrEnum

MAX_TPWT = 60.0


class Strategy(StrEnum):
    """Its place here is its number on the wire, so this only ever grows at the end."""

    BRPC = "brpc"
    EXPLORE = "explore"


class Granularity(StrEnum):
    """L_Gra: what counts as one domain in the loop rule."""

    AS = "as"
    DOMAIN = "domain"
    AREA = "area"


@dataclass(frozen=True, slots=True)
class Settings:
    strategy: Strategy = Strategy.EXPLORE
    granularity: Granularity = Granularity.DOMAIN
    tpwt: float = 2.0
    ttl: int = 32
    timeout: float = 5.0

    def overridden(self, strategy: Strategy | None, granularity: Granularity | None) -> "Settings":
        """By what a request has asked for."""
        return replace(
            self, strategy=strategy or self.strategy, granularity=granularity or self.granularity
        )
