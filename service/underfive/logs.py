"""Logs on standard error, one line for each event. They hold no request's content and no secret."""

import logging
import sys
import time
import traceback
from typing import Any

import orjson

from underfive.settings import Settings

log = logging.getLogger("underfive")
log.addHandler(logging.NullHandler())  # commands that set up no log print their own errors


def event(name: str, level: int = logging.INFO, **fields: Any) -> None:
    """Log that something happened. Never pass a user's rows, an area's name or a key."""
    if log.isEnabledFor(level):
        log.handle(logging.LogRecord(log.name, level, "", 0, name, ({"fields": fields},), None))


def failure(name: str, error: BaseException, **fields: Any) -> None:
    """Log a fault of ours: its kind and where it arose, but not its text, which may quote a user's cell."""
    event(name, logging.ERROR, **fields, **described(error))


class Relayed(Exception):
    """A fault in another process, as `described` there."""


def described(error: BaseException) -> dict[str, Any]:
    """A fault's kind and stack."""
    if isinstance(error, Relayed):
        return dict(error.args[0])
    stack = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in traceback.extract_tb(error.__traceback__)]
    return {"error": type(error).__name__, "stack": stack[-12:]}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        ours = record.name == log.name and isinstance(record.args, dict)
        fields: Any = record.args["fields"] if ours and isinstance(record.args, dict) else {"logger": record.name}
        if record.exc_info and record.exc_info[1]:
            fields |= described(record.exc_info[1])
        name = record.msg if ours else record.getMessage().partition("\n")[0]
        moment = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        if self.as_json:
            line = {"time": moment, "level": record.levelname.lower(), "event": name, **fields}
            return orjson.dumps(line, default=str).decode()
        return " ".join([moment, record.levelname, name, *(f"{key}={value}" for key, value in fields.items())])


def configure(settings: Settings) -> None:
    """Send our events, and other libraries' warnings, to standard error."""
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("dbos").handlers = [handler]
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
