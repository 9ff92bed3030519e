"""The log's two formats, and the ID that ties a request's lines together in every domain."""

import json
import logging
import sys
import time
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


class Throttle(logging.Filter):
    """For lines that the other end of a session can cause as fast as it can send."""

    PER_SECOND = 100  # of one wording

    def __init__(self) -> None:
        super().__init__()
        self._seen: dict[str, tuple[int, int]] = {}  # by wording: the second, and the count in it

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno <= logging.DEBUG:
            return True
        now, wording = int(time.monotonic()), str(record.msg)
        second, count = self._seen.get(wording, (now, 0))
        if second != now and count > self.PER_SECOND:
            record.msg = f"{wording} ({count - self.PER_SECOND} earlier lines like this left out)"
        count = count + 1 if second == now else 1
        self._seen[wording] = now, count
        return count <= self.PER_SECOND


def throttled(name: str) -> logging.Logger:
    (logger := logging.getLogger(name)).addFilter(Throttle())
    return logger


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
