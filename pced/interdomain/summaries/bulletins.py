"""When a domain advertises its DPV or its abstraction again. No I/O and no clock."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Hashable, Iterator

from pced.interdomain.settings import DpvSettings, Form, SourceSettings, Updates
from pced.interdomain.summaries.abstraction import Abstraction
from pced.interdomain.summaries.survey import Survey
from pced.interdomain.summaries.threshold import is_crossed
from pced.interdomain.summaries.vector import Dpv, Element
from pced.interdomain.summaries.weights import Weights

WINDOW = 100  # the requests over which BPT measures blocking
_BANDS = (1, 3)  # among the five zones that their edges make


class DpvBulletin:
    """Goes out when an element's utilisation changes its zone: at once, or after observing it."""

    follows_bookings = True
    looks_inside = True
    is_due = False

    def __init__(self, settings: DpvSettings) -> None:
        self.settings = settings
        self.current: Dpv | None = None
        self._shape: Hashable = None
        self._observed: dict[Element, tuple[int, float]] = {}  # the band, and until when

    @property
    def deadline(self) -> float:
        return min((until for _, until in self._observed.values()), default=math.inf)

    def review(self, survey: Survey, now: float, *, is_refresh: bool = False) -> bool:
        """Whether there is news."""
        new, old = Dpv.of(survey), self.current
        if old and survey.shape == self._shape and not is_refresh:
            zones = {element: self._zone(weights) for element, weights in new.elements.items()}
            moved = {e: zone for e, zone in zones.items() if zone != self._zone(old.elements[e])}
            self._observed = {e: self._observe(e, zone, now) for e, zone in moved.items()}
            if self.deadline > now:
                return False
        self.current, self._shape, self._observed = new, survey.shape, {}
        return new != old

    def _zone(self, weights: Weights) -> int:
        return bisect_right((*self.settings.low, *self.settings.high), round(weights.use, 6))

    def _observe(self, element: Element, zone: int, now: float) -> tuple[int, float]:
        before = self._observed.get(element)
        if before and before[0] == zone:
            return before
        return zone, now + self.settings.observe * (zone in _BANDS)


class AbstractionBulletin:
    deadline = math.inf

    def __init__(self, settings: SourceSettings) -> None:
        self.settings = settings
        self.current: Abstraction | None = None
        self.is_due = False
        self.follows_bookings = settings.updates in (Updates.AP, Updates.THRESHOLD)
        self._form = Form.COMMON if settings.updates.has_common_cost else settings.abstraction
        self.looks_inside = self._form is not Form.NODE
        self._shape: Hashable = None
        self._transits = 0
        self._is_overloaded = False
        self._blocked: deque[bool] = deque(maxlen=WINDOW)
        self._streak = 0  # of outcomes like the last
        self._is_asked = False  # since the last refresh

    def note_transit(self) -> None:
        """An LSP has been set up across this domain."""
        self._transits += 1
        counts = self.settings.updates in (Updates.IDTP, Updates.IDTP_CCB)
        self.is_due |= counts and self._transits >= self.settings.transits

    def note_admission(self, *, is_blocked: bool) -> None:
        settings, was_overloaded = self.settings, self._is_overloaded
        self._streak = 1 + self._streak * (bool(self._blocked) and self._blocked[-1] == is_blocked)
        self._blocked.append(is_blocked)
        self._is_asked = True
        if settings.updates is Updates.BPT:
            self._is_overloaded = sum(self._blocked) / len(self._blocked) >= settings.blocking
        elif settings.updates is Updates.BPC and self._streak >= settings.streak:
            self._is_overloaded = is_blocked
        self.is_due |= self._is_overloaded != was_overloaded

    def review(self, survey: Survey, now: float, *, is_refresh: bool = False) -> bool:
        """Whether there is news."""
        settings, old = self.settings, self.current
        if is_refresh:
            if not self._is_asked:  # a cost that keeps every request away would never come down
                self._blocked.clear()
                self._is_overloaded = False
            self._is_asked = False
        new = Abstraction.of(survey, self._form, settings.penalty if self._is_overloaded else 1)
        if not (
            old is None
            or survey.shape != self._shape
            or self.is_due
            or (is_refresh and settings.updates is not Updates.SB)
            or settings.updates is Updates.AP
            or (settings.updates is Updates.THRESHOLD and self._has_crossed(old, new))
        ):
            return False
        self.current, self._shape, self.is_due, self._transits = new, survey.shape, False, 0
        return new != old

    def _has_crossed(self, old: Abstraction, new: Abstraction) -> bool:
        return any(
            is_crossed(c - told.free, c - now.free, c, self.settings.factor)
            for told, now in zip(_links(old), _links(new), strict=True)
            if (c := now.capacity) < math.inf
        )


def _links(abstraction: Abstraction) -> Iterator[Weights]:
    yield from (crossing.weights for crossing in abstraction.crossings)
    yield from abstraction.inner.values()
