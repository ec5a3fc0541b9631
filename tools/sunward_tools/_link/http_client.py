"""Plain requests to one tracker. It follows no redirect and uses no proxy."""

import contextlib
import http.client
import socket
import threading
from collections.abc import Mapping
from urllib.parse import urlsplit

from sunward_sim._errors import InputError, SunwardError

_MAX_REPLY_BYTES = 1 << 17
_FORM = "a tracker's address is http://HOST or http://HOST:PORT"


class UnreachableError(SunwardError):
    """No answer came that can be believed. A line that `was_sent` may or may not have run."""

    def __init__(self, message: str, was_sent: bool = False) -> None:
        super().__init__(message)
        self.was_sent = was_sent


class HttpClient:
    def __init__(self, url: str) -> None:
        self.host, self.port = _host_and_port(url)
        self.url = f"http://{self.host}" + ("" if self.port == 80 else f":{self.port}")
        self._address: str | None = None  # kept, since a look-up by mDNS can take seconds

    def request(
        self,
        path: str,
        timeout_s: float,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> tuple[int, bytes]:
        """A GET, or with a body a POST. Returns the reply's status and body."""
        connection = http.client.HTTPConnection(self.host, self.port)
        connection.sock = sock = self._connect(timeout_s)
        deadline = threading.Timer(timeout_s, _hang_up, [sock])  # even on a reply that trickles
        deadline.start()
        try:
            connection.request("GET" if body is None else "POST", path, body, dict(headers or {}))
            with connection.getresponse() as response:
                reply = response.read(_MAX_REPLY_BYTES)
                if response.length and len(reply) < _MAX_REPLY_BYTES:
                    raise http.client.IncompleteRead(reply)
                return response.status, reply
        except (OSError, http.client.HTTPException):
            self._address = None
            raise UnreachableError(f"no answer from {self.url}", body is not None) from None
        finally:
            deadline.cancel()
            connection.close()

    def _connect(self, timeout_s: float) -> socket.socket:
        try:
            self._address = self._address or socket.gethostbyname(self.host)  # boards lack IPv6
        except (OSError, UnicodeError):
            raise UnreachableError(
                f"cannot find {self.host}: check the name, and that this computer is on the "
                "tracker's network; or give the address that your router lists for it"
            ) from None
        try:
            return socket.create_connection((self._address, self.port), timeout_s)
        except OSError as error:
            self._address = None
            raise UnreachableError(
                f"no answer from {self.url} ({error.strerror or 'timed out'}): check that the "
                "tracker is on, and that this is its address and network.http_port"
            ) from None


def _hang_up(sock: socket.socket) -> None:
    with contextlib.suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)


def _host_and_port(url: str) -> tuple[str, int]:
    """No message quotes the URL: someone may have put a secret in it."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname, parts.port
    except ValueError:
        raise InputError(_FORM) from None
    if parts.scheme == "https":
        raise InputError(f"the tracker does not serve https: {_FORM}")
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise InputError(f"{_FORM}, and nothing more: its secrets come from its config")
    is_plain = host and host.isascii() and all(char.isalnum() or char in ".-_" for char in host)
    if not (host and is_plain) or parts.scheme != "http" or parts.path.strip("/") or port == 0:
        raise InputError(_FORM)
    return host.rstrip("."), port or 80
