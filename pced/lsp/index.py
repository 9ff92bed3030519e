"""Finds the LSPs that have something in common without going through them all."""

from collections.abc import Iterable

from pced.lsp.model import Lsp


class Index:
    def __init__(self) -> None:
        self._keys: dict[Lsp, str] = {}
        self._members: dict[str, dict[Lsp, None]] = {}  # in the order of their coming

    def __getitem__(self, key: str) -> Iterable[Lsp]:
        return self._members.get(key, ())

    def put(self, lsp: Lsp, key: str | None) -> None:
        """None takes it out."""
        if (before := self._keys.get(lsp)) == key:
            return
        if before is not None:
            del self._keys[lsp], self._members[before][lsp]
            if not self._members[before]:
                del self._members[before]
        if key is not None:
            self._keys[lsp] = key
            self._members.setdefault(key, {})[lsp] = None
