"""What a session accepts from its peer."""

from collections.abc import Container
from dataclasses import dataclass, replace

from pcep.objects.control import OpenObject


@dataclass(frozen=True, slots=True)
class TimerLimits:
    """Acceptable timers in seconds, ends included. A minimum of 0 lets them be turned off."""

    min_keepalive: int = 0
    max_keepalive: int = 255
    min_dead_timer: int = 0
    max_dead_timer: int = 255

    def __post_init__(self) -> None:
        if not 0 <= self.min_keepalive <= self.max_keepalive <= 255:
            raise ValueError("keepalive limits need 0 <= minimum <= maximum <= 255")
        if not 0 <= self.min_dead_timer <= self.max_dead_timer <= 255:
            raise ValueError("dead timer limits need 0 <= minimum <= maximum <= 255")

    def accepts(self, timers: OpenObject) -> bool:
        if not self.min_keepalive <= timers.keepalive <= self.max_keepalive:
            return False
        # Without keepalives the dead timer means nothing.
        return not timers.keepalive or (
            self.min_dead_timer <= timers.dead_timer <= self.max_dead_timer
        )

    def nearest(self, timers: OpenObject) -> OpenObject:
        """The same OPEN with acceptable timers, the dead timer the longer if the limits allow."""
        keepalive = min(max(timers.keepalive, self.min_keepalive), self.max_keepalive)
        if not keepalive:
            return replace(timers, keepalive=0, dead_timer=0)
        dead_timer = timers.dead_timer if timers.dead_timer > keepalive else 4 * keepalive
        dead_timer = min(max(dead_timer, self.min_dead_timer), self.max_dead_timer)
        if 0 < dead_timer <= keepalive:
            keepalive = max(dead_timer // 4, self.min_keepalive, 1)
        return replace(timers, keepalive=keepalive, dead_timer=dead_timer)


@dataclass(frozen=True, slots=True, kw_only=True)
class SessionPolicy:
    peer_timers: TimerLimits = TimerLimits()  # for the peer's Open
    local_timers: TimerLimits = TimerLimits()  # for what the peer proposes in place of ours
    negotiate: bool = True  # answer unacceptable timers with a proposal instead of a refusal
    open_wait: float = 60.0
    keep_wait: float = 60.0
    max_unknown_messages: int = 5  # a minute
    max_unknown_requests: int = 5  # a minute
    extra_message_types: Container[int] = ()  # delivered as OpaqueMessage
    extra_object_classes: Container[int] = ()  # see decode()
    cause_first: bool = True  # see encode()
