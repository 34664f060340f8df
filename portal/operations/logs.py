"""One JSON object per line, with no personal data.

Personal data reaches a log through the values put into a message, and through the text of an exception.
So both are left out, unless they come from a source known to hold none.
"""

import json
import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str] = ContextVar("request_id", default="")

HIDDEN = "[hidden]"
# Our own messages give record types and keys only. The others speak of their connections.
TRUSTED_LOGGERS = (
    *("portal.", "appeals.", "registration.", "membership."),
    *("celery.beat", "celery.worker.consumer", "kombu."),
)
# Of the values in Celery's reports on a task.
TRUSTED_KEYS = {"name", "id", "description"}
TRUSTED_ERRORS = {
    *("AlteredDocumentError", "ConnectionError", "FileNotFoundError", "InterfaceError", "NoReverseMatch"),
    *("OperationalError", "PermissionError", "RulebookError", "StartupError", "WorkerLostError", "WrongKeyError"),
}
# A second line of defence, for messages that a library has already filled in.
SUSPECT = re.compile(
    r"""(?<=://)[^/\s@]+(?=@)                    # credentials in an address
    | [\w.+'-]{1,64}@[\w-]+\.[\w.-]+             # email
    | (?<![\w-])\d{3}[- .]?\d\d[- .]?\d{4}(?![\w-])  # SSN
    | (?<![\w-])\d{4}-\d\d-\d\d(?![\w-])         # date
    | (?<=ip=)[\da-f.:]+.*                       # gunicorn's client, and what it sent
    """,
    re.VERBOSE,
)


class JsonFormatter(logging.Formatter):
    def __init__(self, in_full: bool = False) -> None:
        super().__init__()
        self.in_full = in_full

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage() if self.in_full else SUSPECT.sub(HIDDEN, _message(record)),
            **getattr(record, "fields", {}),
        }
        if request_id.get():
            entry["request"] = request_id.get()
        if record.exc_info and (error := record.exc_info[1]):
            entry["error"] = type(error).__name__
            entry["stack"] = "".join(traceback.format_exception(error) if self.in_full else _stack(error))
        return json.dumps(entry, default=str)


def _message(record: logging.LogRecord) -> str:
    trusted, template = record.name.startswith(TRUSTED_LOGGERS), str(_shown(record.msg, trusted=True))
    if not record.args:
        return template
    try:
        if isinstance(record.args, Mapping):
            return template % {key: _shown(value, key in TRUSTED_KEYS) for key, value in record.args.items()}
        # Django's first value is the status, such as "Internal Server Error", and its second the path.
        first = record.name == "django.request"
        return template % tuple(_shown(value, trusted or (first and not n)) for n, value in enumerate(record.args))
    except (KeyError, TypeError, ValueError):
        return template


def _shown(value: object, trusted: bool) -> object:
    if isinstance(value, BaseException):
        return _described(value)
    return value if isinstance(value, int | float) or (trusted and isinstance(value, str)) else HIDDEN


def _described(error: BaseException) -> str:
    if any(kind.__name__ in TRUSTED_ERRORS for kind in type(error).__mro__):
        first_line = str(error).partition("\n")[0]  # PostgreSQL quotes rows on the later ones
        return f"{type(error).__name__}: {SUSPECT.sub(HIDDEN, first_line)}"
    return type(error).__name__


def _stack(error: BaseException, depth: int = 5) -> Iterator[str]:
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    if cause and depth:
        yield from _stack(cause, depth - 1)
    yield "Traceback (most recent call last):\n"
    for frame in traceback.extract_tb(error.__traceback__):
        yield f'  File "{frame.filename}", line {frame.lineno}, in {frame.name}\n'
    yield f"{_described(error)}\n"
