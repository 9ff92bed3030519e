"""The `metrics`, `api` and `log` sections."""

import re
from functools import partial
from ipaddress import IPv4Address
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from pced.config.addresses import LOOPBACK, endpoint
from pced.files.document import Fault
from pced.files.schema import (
    Conflicts,
    Many,
    Section,
    Text,
    parse_choice,
)
from pced.files.secrets import Secret, SecretFile, SecretText, either
from pced.files.units import Address
from pced.logs import LogFormat

METRICS_PORT = 9189
API_PORT = 8189
MIN_TOKEN = 16

LogLevel = Literal["debug", "info", "warning", "error"]


def token_fault(token: str) -> str | None:
    if re.fullmatch(f"[!-~]{{{MIN_TOKEN},}}", token):
        return None
    return (
        f"a token has {MIN_TOKEN} or more ASCII characters and no space; "
        "`openssl rand -hex 24` makes one"
    )


class MetricsConfig(Section):
    listen: Annotated[Address, endpoint(METRICS_PORT)] = Field(
        default=Address(LOOPBACK, METRICS_PORT),
        description="Where to serve /metrics, /healthz and /readyz.",
    )


class ApiConfig(Section):
    listen: Annotated[Address, endpoint(API_PORT)] = Field(
        default=Address(LOOPBACK, API_PORT), description="Where to serve the API and the web page."
    )
    token: SecretText | None = Field(default=None, description="What a client has to show.")
    token_file: SecretFile | None = Field(default=None, description="A file with that token.")
    hosts: Many[Text] = Field(default=(), description="The DNS names by which it may be asked.")

    @property
    def secret(self) -> Secret | None:
        return self.token or self.token_file

    @model_validator(mode="after")
    def _check_token(self) -> Self:
        either("token", self.token, self.token_file)
        if self.secret is None and not IPv4Address(self.listen.host).is_loopback:
            mend = f"add 'token_file', or listen on {LOOPBACK}:{self.listen.port}"
            raise Conflicts(Fault(("listen",), f"beyond loopback the API needs a token; {mend}"))
        if self.secret is None and self.hosts:
            raise Conflicts(
                Fault(("hosts",), "behind a name the API needs a token; add 'token_file'")
            )
        return self


class LogConfig(Section):
    level: Annotated[
        LogLevel, PlainValidator(partial(parse_choice, choices=get_args(LogLevel)))
    ] = Field(default="info", description="The least severe messages that are logged.")
    format: Annotated[
        LogFormat, PlainValidator(partial(parse_choice, choices=get_args(LogFormat)))
    ] = Field(default="plain", description="Lines of text, or one JSON object on each line.")
