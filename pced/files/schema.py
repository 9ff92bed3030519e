"""Checking a document against pydantic models, with faults put in the user's terms."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from ipaddress import IPv4Network
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails

from pced.files import unit_checks, units
from pced.files.document import MANY_FAULTS, SECRET_KEYS, Document, Fault, Place, closest
from pced.files.text import NOT_UNICODE, UNREADABLE
from pced.files.unit_warnings import Checked
from pced.files.units import shown

T = TypeVar("T")
S = TypeVar("S", bound="Section")

FLAGS = {"true": True, "yes": True, "on": True, "1": True}
FLAGS |= {"false": False, "no": False, "off": False, "0": False}
# Taken as absent, an empty one of these would silently turn a protection off.
_PROTECTING = {
    *(key + twin for key in SECRET_KEYS for twin in ("", "_file")),
    *("tls", "crl", "certificate", "certificate_name", "fingerprint"),
}


class Section(BaseModel):
    """A mapping of a file. Unknown keys are faults, and a key with no value counts as absent."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    shorthand: ClassVar[str | None] = None  # the key whose value may stand for the whole section

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_values(cls, data: object) -> object:
        if cls.shorthand and not isinstance(data, dict | Section):
            return {cls.shorthand: data}
        if isinstance(data, dict) and len(data) > MANY_FAULTS:
            raise ValueError(
                f"it has {len(data):,} keys; the keys here are {', '.join(keys_of(cls))}"
            )
        if isinstance(data, dict) and None in data.values():
            known = keys_of(cls)
            if empty := [k for k in known if k in _PROTECTING and data.get(k, "") is None]:
                mend = "it has no value; remove it, or put a value with a # or & in quotes"
                raise Conflicts(*(Fault((key,), mend) for key in empty))
            return {k: v for k, v in data.items() if v is not None or k not in known}
        return data


class Conflicts(ValueError):
    """Raised by a section whose values do not fit together. Places start at the section."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__("; ".join(fault.problem for fault in faults))
        self.faults = faults


def parsed_by(parse: Callable[[object], object]) -> PlainValidator:
    """A validator that remembers its answers, since a large file repeats few values often."""
    remembered = lru_cache(maxsize=1024)(parse)
    return PlainValidator(lambda value: remembered(value) if type(value) is str else parse(value))


def integer(lowest: int, highest: int) -> PlainValidator:
    return parsed_by(partial(units.parse_integer, lowest=lowest, highest=highest))


def parse_choice(value: object, choices: tuple[str, ...]) -> str:
    word = str(value).strip().lower()
    if word in choices:
        return word
    guess = closest(word, choices)
    mend = f"did you mean '{guess}'?" if guess else f"write one of: {', '.join(choices)}"
    raise ValueError(f"{shown(value)} is not a choice here; {mend}")


def parse_flag(value: object) -> bool:
    flag = FLAGS.get(str(value).strip().lower())
    if flag is None:
        raise ValueError(f"{shown(value)} is neither true nor false; write one of those")
    return flag


def parse_text(value: object) -> str:
    text = str(value).strip()
    if value is None or isinstance(value, dict | list) or not text or not text.isprintable():
        raise ValueError(f"{shown(value)} is not a name; write printable text on one line")
    if UNREADABLE in text:
        raise ValueError(NOT_UNICODE)
    return text


def parse_period(value: object) -> float:
    if (seconds := units.parse_duration(value)) == 0:
        raise ValueError("this must be longer than zero; write it like 5s")
    return seconds


def as_list(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _in_parts(value: Any, validate: ValidatorFunctionWrapHandler) -> object:
    """Stops at a part with faults: millions of them would take gigabytes."""
    if len(value) <= MANY_FAULTS:
        return validate(value)
    items: list[object] = []
    for end in range(MANY_FAULTS, len(value) + MANY_FAULTS, MANY_FAULTS):
        try:
            items += validate(value[end - MANY_FAULTS : end])
        except ValidationError:
            break
    else:
        return tuple(items)
    return validate(value[: end + MANY_FAULTS])  # again, for the faults' true positions


# A single item needs no brackets.
Many = Annotated[tuple[T, ...], WrapValidator(_in_parts), BeforeValidator(as_list)]
Flag = Annotated[bool, PlainValidator(parse_flag)]
Text = Annotated[str, PlainValidator(parse_text)]
Ipv4 = Annotated[str, PlainValidator(units.parse_ipv4)]
Prefix = Annotated[IPv4Network, PlainValidator(units.parse_prefix)]
Bandwidth = Annotated[float, parsed_by(units.parse_bandwidth), Checked(unit_checks.bandwidth)]
Delay = Annotated[int, parsed_by(units.parse_delay), Checked(unit_checks.delay)]
DelayBound = Annotated[Delay, Checked(unit_checks.delay_bound)]
JitterBound = Annotated[Delay, Checked(unit_checks.jitter_bound)]
Duration = Annotated[float, PlainValidator(units.parse_duration), Checked(unit_checks.duration)]
Period = Annotated[float, PlainValidator(parse_period), Checked(unit_checks.duration)]
Share = Annotated[float, PlainValidator(units.parse_share), Checked(unit_checks.share)]
Loss = Annotated[float, parsed_by(units.parse_loss), Checked(unit_checks.loss)]


@cache
def keys_of(section: type[Section]) -> dict[str, type[Section] | None]:
    """A section's keys as a file spells them, each with the section that it holds, if any."""
    return {
        field.alias or name: _section_in(field.annotation)
        for name, field in section.model_fields.items()
    }


def validate(section: type[S], document: Document) -> S:
    """The document as a model. Validators find the file's path in their context."""
    try:
        return section.model_validate(document.root, context=document.path)
    except ValidationError as error:
        details = error.errors(include_url=False)
    raise document.error(list(_faults(section, details)))


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _keys_at(section: type[Section], place: Place) -> list[str]:
    for step in place:
        if isinstance(step, str):
            section = keys_of(section).get(step) or section
    return list(keys_of(section))


def _has_secret(section: type[Section], place: Place) -> bool:
    return not SECRET_KEYS.isdisjoint(_keys_at(section, place))


def _faults(section: type[Section], details: list[ErrorDetails]) -> Iterator[Fault]:
    guess = cache(closest)
    mistyped: set[Place] = set()
    for detail in sorted(details, key=lambda detail: detail["type"] == "missing"):
        place, value = detail["loc"], detail["input"]
        match detail["type"]:
            # What a comma or a missing space has split off may be part of a secret.
            case "extra_forbidden" if value is None and _has_secret(section, place[:-1]):
                mend = "put a space after each ':', and a secret in quotes"
                yield Fault(place[:-1], f"one key here has no value; {mend}")
            case "extra_forbidden":
                key, known = str(place[-1]), tuple(_keys_at(section, place[:-1]))
                if meant := guess(key, known):
                    mistyped.add((*place[:-1], meant))
                printable = key if key.isprintable() and 0 < len(key) < 60 else shown(key)
                mend = _mend_for_key(key, value, meant, known)
                yield Fault((*place[:-1], printable), f"unknown key; {mend}")
            case "missing" if place not in mistyped:
                yield Fault(place, "this key is required; add it")
            case "missing" | "default_factory_not_called":
                pass  # follows from another fault
            case "model_type":
                keys = ", ".join(_keys_at(section, place))
                found = "" if _has_secret(section, place) else f", not {shown(value)}"
                yield Fault(place, f"expected 'key: value' pairs ({keys}){found}")
            case "value_error" if isinstance(cause := detail["ctx"]["error"], Conflicts):
                yield from (Fault(place + inner, problem) for inner, problem in cause.faults)
            case _:
                yield Fault(place, detail["msg"].removeprefix("Value error, "))


def _mend_for_key(key: str, value: object, meant: str | None, known: tuple[str, ...]) -> str:
    if value is None and key[:1].isdigit():
        return "a comma ends a value, so write a decimal point, and a list in [brackets]"
    if value is None and ":" in key:
        return "put a space after the ':'"
    return f"did you mean '{meant}'?" if meant else f"the keys here are {', '.join(known)}"
