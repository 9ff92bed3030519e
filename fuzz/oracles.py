"""What holds for every value that is made from the wire."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass

# Beyond this a few could add up to infinity. It is the most that PCEP can say, in bit/s.
LARGEST = 8 * 3.4028235e38
MAY_BE_ENDLESS = {"doubt", "barred", "free", "capacity"}


def assert_sane(value, name=""):
    """No number in it is NaN, negative or huge, or infinite where that has no meaning."""
    if isinstance(value, float):
        assert 0 <= value <= LARGEST or (value == math.inf and name in MAY_BE_ENDLESS), (
            f"{name} is {value}"
        )
    elif isinstance(value, int):
        assert value >= 0, f"{name} is {value}"
    elif is_dataclass(value):
        for field in fields(value):
            assert_sane(getattr(value, field.name), field.name)
    elif hasattr(value, "_fields"):
        for field, item in zip(value._fields, value, strict=True):
            assert_sane(item, field)
    elif isinstance(value, Mapping):
        assert_sane(list(value.values()), name)
    elif isinstance(value, tuple | list | set | frozenset):
        for item in value:
            assert_sane(item, name)
