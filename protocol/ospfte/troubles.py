"""Remembers what the operator has been told, so that a lasting fault is told once."""

from collections.abc import Iterator

MAX_TROUBLES = 64
MEMORY = 600.0  # seconds after a trouble was last seen


class Troubles:
    def __init__(self) -> None:
        self._seen: dict[tuple[str, str, bool], float] = {}

    def __iter__(self) -> Iterator[str]:
        return (text for _, text, _ in self._seen)

    def note(self, source: str, text: str, now: float, *, blocking: bool) -> bool:
        """Whether it is news. One that is `blocking` keeps an adjacency from forming."""
        key = source, text, blocking
        news = key not in self._seen
        if news and len(self._seen) >= MAX_TROUBLES:
            return False
        self._seen[key] = now
        return news

    def overcome(self, source: str | None = None) -> None:
        """Forgets the blocking ones of one source, or of all."""
        self._seen = {
            (origin, text, blocking): at
            for (origin, text, blocking), at in self._seen.items()
            if not blocking or source not in (None, origin)
        }

    def expire(self, now: float) -> None:
        self._seen = {key: at for key, at in self._seen.items() if now - at < MEMORY}
