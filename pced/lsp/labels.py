"""The labels that this PCE has given out. One serves a whole segment, on all its routers."""

from collections import Counter
from collections.abc import Iterable

from pced.lsp.errors import SetupError
from pced.lsp.model import Placed


class Labels:
    """They go round, so a label rests as long as it can before it means something else."""

    def __init__(self, labels: range) -> None:
        self.range = labels
        self._holders: Counter[int] = Counter()
        self._last = labels.start - 1

    def __len__(self) -> int:
        return len(self._holders)

    def draw(self) -> int:
        """A free label. It stays free until it is held."""
        first, size = self.range.start, len(self.range)
        for step in range(1, size + 1):
            if (label := first + (self._last - first + step) % size) not in self._holders:
                self._last = label
                return label
        raise SetupError(f"all {size} labels are in use; widen lsp.labels and the agents' --labels")

    def hold(self, instructions: Iterable[Placed]) -> None:
        self._holders.update(_incoming(instructions))

    def free(self, instructions: Iterable[Placed]) -> None:
        for label in _incoming(instructions):
            self._holders[label] -= 1
            if self._holders[label] <= 0:
                del self._holders[label]

    def go_on_after_the_last(self) -> None:
        self._last = max(self._holders, default=self._last)


def _incoming(instructions: Iterable[Placed]) -> set[int]:
    return {each.match for _, each in instructions if isinstance(each.match, int)}
