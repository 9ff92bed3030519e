"""Where the daemon listens by default."""

from pydantic import PlainValidator

from pced.files.units import parse_address

LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"


def endpoint(default_port: int) -> PlainValidator:
    return PlainValidator(lambda value: parse_address(value, default_port))
