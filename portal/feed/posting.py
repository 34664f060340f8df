"""One HTTP request to a webhook's receiver. It follows no redirect and reads nothing but the status."""

import socket
import ssl
import threading
from contextlib import closing, suppress
from http.client import HTTPException

from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import HTTPError

from portal.feed import addresses

CONNECT_SECONDS, ANSWER_SECONDS = 4, 10
MOST_ADDRESSES_TRIED = 2


class UndeliveredError(Exception):
    """Its text is for the firm to read."""


def post(url: str, body: bytes, headers: dict[str, str]) -> int:
    try:
        target = addresses.read(url)
        candidates = addresses.resolve(target)
    except ValueError as error:
        raise UndeliveredError(str(error)) from None
    except OSError:
        raise UndeliveredError("The host's name could not be looked up.") from None

    with closing(_connect(target, candidates[:MOST_ADDRESSES_TRIED])) as connection:
        # A timeout on each read would let a receiver hold the worker by answering a byte at a time.
        watchdog = threading.Timer(ANSWER_SECONDS, _cut, [connection.sock])
        watchdog.start()
        try:
            connection.timeout = ANSWER_SECONDS
            connection.request("POST", target.path, body, {"Host": target.authority, **headers}, preload_content=False)
            with closing(connection.getresponse()) as response:
                return response.status
        except (OSError, HTTPError, HTTPException):
            raise UndeliveredError(f"No answer came within {ANSWER_SECONDS} seconds.") from None
        finally:
            watchdog.cancel()


def _connect(target: addresses.Target, candidates: list[str]) -> HTTPConnection:
    cause = "No connection could be made."
    for address in candidates:
        connection = (
            HTTPSConnection(address, target.port, timeout=CONNECT_SECONDS, server_hostname=target.host)
            if target.is_secure
            else HTTPConnection(address, target.port, timeout=CONNECT_SECONDS)
        )
        try:
            connection.connect()
        except (OSError, HTTPError, ValueError) as error:
            connection.close()
            if isinstance(error, ssl.SSLError | ValueError):
                cause = "No secure connection could be made. Check the certificate."
        else:
            return connection
    raise UndeliveredError(cause)


def _cut(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
