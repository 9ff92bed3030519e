"""The link-state database: the newest instance of each LSA, for any number of areas."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from ospfte.codes import MAX_AGE, MIN_LS_INTERVAL
from ospfte.framing import LSA_HEADER_SIZE
from ospfte.lsa import Lsa, LsaHeader, LsaKey, verified_header


class Arrival(Enum):
    """What an instance meant to the database."""

    CHANGED = auto()  # newer, and the database now says something else
    REFRESHED = auto()  # newer, and the database says what it said before
    DUPLICATE = auto()
    OLDER = auto()


class _Entry(NamedTuple):
    lsa: Lsa
    since: float  # when the LSA had the age in its header

    def age(self, now: float) -> float:
        """Runs on past MAX_AGE, which tells how long ago the LSA was withdrawn."""
        header = self.lsa.header
        frozen = header.do_not_age and not header.withdrawn
        return header.age if frozen else header.age + max(0.0, now - self.since)

    def header(self, now: float) -> LsaHeader:
        return replace(self.lsa.header, age=min(int(self.age(now)), MAX_AGE))

    def is_forgotten(self, now: float) -> bool:
        """A withdrawal keeps out late copies for a while. Then the numbering may start anew."""
        return self.age(now) >= MAX_AGE + MIN_LS_INTERVAL


class Lsdb:
    """Time is an argument, in seconds on any steady clock. Left out, nothing ages.

    Link-scoped LSAs are filed under their area.
    """

    def __init__(self) -> None:
        self._by_router: dict[str, dict[LsaKey, _Entry]] = {}
        self._changed_at: dict[str, int] = {}
        self._generation = 0

    @property
    def generation(self) -> int:
        """Grows whenever the content of `live()` changes, and not on a refresh."""
        return self._generation

    def routers(self) -> Mapping[str, int]:
        """The routers that live LSAs come from, each with the generation of its last change."""
        return dict(self._changed_at)

    def count(self) -> int:
        """The LSAs held, with those just withdrawn."""
        return sum(map(len, self._by_router.values()))

    def __contains__(self, key: LsaKey) -> bool:
        return self._entry(key) is not None

    def get(self, key: LsaKey) -> Lsa | None:
        """The instance held, which may be a withdrawal."""
        entry = self._entry(key)
        return entry.lsa if entry else None

    def header(self, key: LsaKey, now: float = 0.0) -> LsaHeader | None:
        """The header of the instance held, with its present age."""
        entry = self._entry(key)
        return None if entry is None or entry.is_forgotten(now) else entry.header(now)

    def live(self, router: str | None = None) -> Iterator[tuple[LsaKey, Lsa]]:
        """The LSAs that are not withdrawn, of one router or of all, in no particular order."""
        for id in self._by_router if router is None else (router,):
            for key, (lsa, _) in self._by_router.get(id, {}).items():
                if not lsa.header.withdrawn:
                    yield key, lsa

    def install(self, area: str, data: bytes, now: float = 0.0) -> Arrival:
        """Takes in an LSA heard in `area`, and decodes it only if its content is new.

        Raises MalformedError for a wrong length or checksum.
        """
        return self.install_verified(area, verified_header(data), data, now)

    def install_verified(self, area: str, header: LsaHeader, data: bytes, now: float) -> Arrival:
        """For a caller that has read the header, and checked the length and the checksum."""
        key = header.key(area)
        held = self.header(key, now)
        if held and not header.is_newer_than(held):
            return Arrival.OLDER if held.is_newer_than(header) else Arrival.DUPLICATE
        old = self.get(key)
        same = old is not None and old.data[LSA_HEADER_SIZE:] == data[LSA_HEADER_SIZE:]
        if old and same:
            lsa = replace(old, header=header, data=data)
        else:
            lsa = Lsa.with_header(header, data)
        self._by_router.setdefault(key.advertising_router, {})[key] = _Entry(lsa, now)
        was_live, is_live = old is not None and not old.header.withdrawn, not header.withdrawn
        if was_live == is_live and (same or not is_live):
            return Arrival.REFRESHED
        self._note_change(key.advertising_router)
        return Arrival.CHANGED

    def forget(self, key: LsaKey) -> None:
        """Drops an LSA without trace, so that any instance of it will be taken next."""
        entries = self._by_router.get(key.advertising_router, {})
        if (entry := entries.pop(key, None)) is not None and not entry.lsa.header.withdrawn:
            self._note_change(key.advertising_router)

    def copy(self) -> "Lsdb":
        """One that another thread can read while this one changes."""
        other = Lsdb()
        other._by_router = {router: dict(entries) for router, entries in self._by_router.items()}
        other._changed_at, other._generation = dict(self._changed_at), self._generation
        return other

    def expire(self, now: float) -> list[LsaKey]:
        """Withdraws the LSAs that have grown too old and returns their keys."""
        expired = []
        for router, entries in list(self._by_router.items()):
            aged = {key: entry for key, entry in entries.items() if entry.age(now) >= MAX_AGE}
            for key, entry in aged.items():
                if entry.is_forgotten(now):
                    del entries[key]
                else:
                    withdrawal = replace(entry.lsa, header=entry.header(now))
                    entries[key] = _Entry(withdrawal, now - (entry.age(now) - MAX_AGE))
                if not entry.lsa.header.withdrawn:
                    expired.append(key)
                    self._note_change(router)
            if not entries:
                del self._by_router[router]
        return expired

    def _entry(self, key: LsaKey) -> _Entry | None:
        return self._by_router.get(key.advertising_router, {}).get(key)

    def _note_change(self, router: str) -> None:
        self._generation += 1
        if any(self.live(router)):
            self._changed_at[router] = self._generation
        else:
            self._changed_at.pop(router, None)
