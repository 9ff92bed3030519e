"""Reuses the results of pure functions from one round of a computation in the next."""

from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple, cast

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")
_UNKNOWN = object()


class Memo:
    """Holds no more than two rounds asked for, so it needs no bound and no invalidation."""

    def __init__(self) -> None:
        self._previous: dict[object, Any] = {}
        self._current: dict[object, Any] = {}

    def __call__(self, function: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        key = function, arguments
        result = self._previous.get(key, _UNKNOWN)
        if result is _UNKNOWN:
            result = function(*arguments)
        self._current[key] = result
        return cast(Result, result)

    def end_round(self) -> None:
        self._previous, self._current = self._current, {}
