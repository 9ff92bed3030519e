"""Secrets, in the config or in files of their own. No error, log or repr shows one."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from pced.files.errors import InputError
from pced.files.text import read_text
from pced.files.units import shown


@dataclass(frozen=True)
class Secret:
    """An unreadable file is an error only once it is needed: `pced show` may not read them all."""

    _text: str = field(default="", repr=False)
    _failure: InputError | None = None

    @classmethod
    def from_file(cls, path: Path) -> "Secret":
        try:
            lines = read_text(path).strip().splitlines()
        except InputError as error:
            return cls(_failure=error)
        if len(lines) != 1:
            return cls(
                _failure=InputError(path, "a secret's file must have just that, on one line")
            )
        return cls(lines[0])

    def reveal(self) -> str:
        """Raises InputError."""
        if self._failure is not None:
            raise self._failure
        return self._text


def parse_path(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"{shown(value)} is not a path; write one like topology.yaml")
    folder = info.context.absolute().parent if isinstance(info.context, Path) else Path()
    return folder / os.path.expanduser(str(value).strip())


def parse_secret(value: object) -> str:
    if isinstance(value, dict | list) or not str(value):
        raise ValueError("a secret is text; put it in quotes")
    return str(value)


def either(name: str, stated: object, filed: Secret | None) -> None:
    if stated is not None and filed is not None:
        raise ValueError(f"give '{name}' or '{name}_file', not both")


FilePath = Annotated[Path, PlainValidator(parse_path)]
SecretText = Annotated[Secret, PlainValidator(lambda value: Secret(parse_secret(value)))]
SecretFile = Annotated[
    Secret, PlainValidator(lambda value, info: Secret.from_file(parse_path(value, info)))
]
