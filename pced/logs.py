"""The log's two formats, and the ID that ties a request's lines together in every domain."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Literal

LogFormat = Literal["plain", "json"]

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


@contextmanager
def about(id: str | None) -> Iterator[None]:
    """Tasks that are begun in here are about it too."""
    token = request_id.set(id)
    try:
        yield
    finally:
        request_id.reset(token)


def printable(text: str) -> str:
    """Names come from routers, and must neither drive a terminal nor forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        tag = f"[{id}] " if (id := request_id.get()) else ""
        lines = [f"{self.formatTime(record)} {record.levelname:<7} {tag}{record.getMessage()}"]
        if record.exc_info:
            lines += (f"    {line}" for line in self.formatException(record.exc_info).split("\n"))
        return "\n".join(map(printable, lines))


class JsonFormatter(logging.Formatter):
    def __init__(self, domain: str | None) -> None:
        super().__init__()
        self._domain = domain

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "domain": self._domain,
            "request": request_id.get(),
            "message": record.getMessage(),
            "traceback": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({key: value for key, value in entry.items() if value is not None})


_handler = logging.StreamHandler()


def start_logging() -> None:
    """For a command. A program that embeds the daemon keeps its own handlers."""
    _handler.setStream(sys.stderr)
    logging.getLogger().addHandler(_handler)
    configure("info", "plain")


def configure(level: str, format: LogFormat, domain: str | None = None) -> None:
    logging.getLogger("pced").setLevel(level.upper())
    _handler.setFormatter(JsonFormatter(domain) if format == "json" else PlainFormatter())
