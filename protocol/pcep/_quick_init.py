"""A faster constructor for frozen, slotted dataclasses."""

from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)


def quick_init(cls: _Class) -> _Class:
    """Store each field straight into its slot, with the same signature.

    The generated `__init__` calls `object.__setattr__` by name for each field, which takes twice
    as long. Not for a class with `__post_init__` or a `default_factory`.
    """
    slow = cls.__dict__["__init__"]
    code = slow.__code__
    positional = code.co_varnames[1 : code.co_argcount]
    keywords = code.co_varnames[code.co_argcount :][: code.co_kwonlyargcount]
    parameters = ", ".join(("self", *positional, *(("*", *keywords) if keywords else ())))
    names = (*positional, *keywords)
    scope: dict[str, Any] = {f"_set_{name}": getattr(cls, name).__set__ for name in names}
    body = "".join(f"    _set_{name}(self, {name})\n" for name in names)
    exec(f"def __init__({parameters}):\n{body}", scope)
    quick = scope["__init__"]
    for name in ("__defaults__", "__kwdefaults__", "__annotations__", "__qualname__", "__module__"):
        setattr(quick, name, getattr(slow, name))
    cls.__init__ = quick  # type: ignore[misc]
    return cls
