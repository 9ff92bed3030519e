"""Longest-prefix matching."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv4Network
from typing import Generic, TypeVar

HOST_LENGTH = 32

T = TypeVar("T")


class PrefixTable(Generic[T]):
    def __init__(self, entries: Iterable[tuple[IPv4Network, T]]) -> None:
        by_length: dict[int, dict[int, list[T]]] = {}
        for prefix, value in entries:
            networks = by_length.setdefault(prefix.prefixlen, {})
            networks.setdefault(_leading(prefix.network_address, prefix.prefixlen), []).append(
                value
            )
        self._longest_first = sorted(by_length.items(), reverse=True)

    def longest_match(self, address: str) -> tuple[int, Sequence[T]]:
        """The length of the best prefix and everything under it; -1 and nothing without one."""
        parsed = IPv4Address(address)
        for length, networks in self._longest_first:
            if values := networks.get(_leading(parsed, length)):
                return length, values
        return -1, ()


def _leading(address: IPv4Address, length: int) -> int:
    return int(address) >> (HOST_LENGTH - length)
