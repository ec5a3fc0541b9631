"""Reads the head of an HTTP request (RFC 9112), and keeps only what the tracker uses."""

from sunward._compat import const

MAX_BODY_BYTES = const(256)
_MAX_LINES = const(40)
_MAX_KEPT_BYTES = const(512)
_HEADERS = (b"accept-encoding", b"authorization", b"content-length", b"host", b"origin")


class RefusalError(Exception):
    """The request cannot be read, or is past a limit. Its argument is the status to answer with."""


class Request:
    """`headers` are by lower-case name. Whoever reads `length` bytes of body puts them in."""

    def __init__(self, head: bytes) -> None:
        lines = head.split(b"\r\n", _MAX_LINES)
        kept = [line for line in lines[1:] if line.partition(b":")[0].lower() in _HEADERS]
        kept_bytes = sum(len(line) + 2 for line in lines[:1] + kept)
        if len(lines) > _MAX_LINES or kept_bytes > _MAX_KEPT_BYTES:
            raise RefusalError(431)
        self.headers: dict[str, str] = {}
        try:
            method, target, version = lines[0].decode().split()
            for line in kept:
                name, value = line.decode().split(":", 1)
                self.headers[name.lower()] = value.strip()
        except ValueError:
            raise RefusalError(400)
        digits = self.headers.get("content-length", "0")
        if "/" not in version or not digits.encode().isdigit():
            raise RefusalError(400)
        if len(digits) > 9 or int(digits) > MAX_BODY_BYTES:
            raise RefusalError(413)
        self.method = method.upper()
        self.path = target.partition("?")[0]
        self.length = int(digits)
        self.body = b""
