"""Carries HTTP between sockets and Microdot, within limits that no client can stretch."""

import errno
import io
import socket

from microdot import Request

from sunward._compat import const
from sunward._links.net.station import POLL_MS, socket_address, would_block

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Coroutine, Generator
    from typing import Any

    from microdot import Microdot

    from sunward._links.net.station import Station

MAX_CLIENTS = const(3)  # lwIP on a Pico W has five connections in all
MAX_HEAD_BYTES = const(2048)
MAX_BODY_BYTES = const(256)
REQUEST_MS = const(3000)
RESPONSE_MS = const(10_000)
_MAX_LINES = const(40)
_MAX_KEPT_BYTES = const(512)
_GIVE_WAY_MS = const(500)  # a client this slow to ask loses its place to one that is waiting
_BRISK_MS = const(100)  # after any traffic, poll fast for this long
_PACKET_BYTES = const(512)
_HEADERS = (b"accept-encoding", b"authorization", b"content-length", b"host", b"origin")


class Server:
    def __init__(self, station: "Station", app: "Microdot", port: int) -> None:
        self.station = station
        self.app = app
        self.buffer = bytearray(_PACKET_BYTES)
        self.is_brisk = False
        self._active_ms = 0
        self._clients: list[_Client] = []
        self._listener = listener = socket.socket()
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(socket_address("0.0.0.0", port))
            listener.listen(MAX_CLIENTS)
            listener.setblocking(False)
        except OSError:
            listener.close()
            raise

    def step(self) -> int:
        """Give one client a turn; returns the milliseconds until another is worth while."""
        self._admit()
        clients = self._clients
        for _ in range(len(clients)):
            client = clients.pop(0)
            try:
                has_worked = next(client.steps)
                clients.append(client)
            except (StopIteration, OSError):
                has_worked = True
            if has_worked:
                self.is_brisk, self._active_ms = True, self.station.ticks_ms()
                return 0
        self.is_brisk = self.is_brisk and self.station.since(self._active_ms) < _BRISK_MS
        return 2 if self.is_brisk else POLL_MS

    def close(self) -> None:
        while self._clients:
            self._clients.pop().close()
        self._listener.close()

    def _admit(self) -> None:
        slowest = None
        if len(self._clients) >= MAX_CLIENTS:
            slowest = max(self._clients, key=lambda client: client.asking_ms())
            if slowest.asking_ms() < _GIVE_WAY_MS:
                return
        try:
            connection = self._listener.accept()[0]
        except OSError as error:
            if would_block(error) or error.args[0] == errno.ECONNABORTED:
                return
            raise
        if slowest:
            self._clients.remove(slowest)
            slowest.close()
        self._clients.append(_Client(self, connection))


class _Client:
    """One request and its response. `steps` yields whether it got anything done."""

    def __init__(self, server: Server, connection: "Any") -> None:
        self._server = server
        self._connection = connection
        self._began_ms = server.station.ticks_ms()
        self._has_asked = False
        self.steps = self._converse()

    def asking_ms(self) -> int:
        return 0 if self._has_asked else self._server.station.since(self._began_ms)

    def close(self) -> None:
        self.steps.close()
        self._connection.close()

    def _converse(self) -> "Generator[bool, None, None]":
        try:
            self._connection.setblocking(False)
            try:
                request = yield from self._receive()
            except _RefusalError as refusal:
                yield from self._send(b"HTTP/1.0 %s\r\nContent-Length: 0\r\n\r\n" % refusal.args)
                while True:  # closing on unread data would reset the connection, reply and all
                    yield from self._read()
            self._has_asked = True
            yield True
            yield from self._respond(request)
        finally:
            self._connection.close()

    def _receive(self) -> "Generator[bool, None, Request]":
        data = b""
        while b"\r\n\r\n" not in data[:MAX_HEAD_BYTES]:
            if len(data) >= MAX_HEAD_BYTES:
                raise _RefusalError(b"431 Request Header Fields Too Large")
            data += yield from self._read()
        head, _, body = data.partition(b"\r\n\r\n")
        head, length = _essentials(head)
        while len(body) < length:
            body += yield from self._read()
        stream: Any = _Stream(head + body[:length])
        try:
            request = _finish(Request.create(self._server.app, stream, stream, ("", 0)))
        except (IndexError, ValueError):
            request = None
        if request is None:
            raise _RefusalError(b"400 Bad Request")
        return request

    def _respond(self, request: Request) -> "Generator[bool, None, None]":
        response = _finish(self._server.app.dispatch_request(request))
        stream = _Stream(b"")
        writing = response.write(stream)
        try:
            while True:
                yield True
                try:
                    writing.send(None)
                except StopIteration:
                    break
                if len(stream.written) >= _PACKET_BYTES:
                    yield from self._send(stream.written)
                    stream.written = b""
            yield from self._send(stream.written)
        finally:
            if hasattr(response.body, "close"):
                response.body.close()

    def _read(self) -> "Generator[bool, None, bytes]":
        buffer = self._server.buffer
        while True:
            count = self._connection.readinto(buffer)
            if count == 0 or self.asking_ms() > REQUEST_MS:
                raise OSError(errno.ETIMEDOUT)
            if count:
                data = bytes(buffer[:count])
                yield True
                return data
            yield False

    def _send(self, data: bytes) -> "Generator[bool, None, None]":
        station, rest = self._server.station, memoryview(data)
        while len(rest):
            if station.since(self._began_ms) > RESPONSE_MS:
                raise OSError(errno.ETIMEDOUT)
            count = station.write(self._connection, rest[:_PACKET_BYTES]) or 0
            rest = rest[count:]
            if len(rest):
                yield count > 0


class _RefusalError(Exception):
    """Its argument is the status to answer with."""


def _essentials(head: bytes) -> tuple[bytes, int]:
    """The head without the lines that nothing reads, and the length of the body."""
    lines = head.split(b"\r\n", _MAX_LINES)
    kept, length = lines[0] + b"\r\n", b"0"
    for line in lines[1:]:
        name, _, value = line.partition(b":")
        if name.lower() in _HEADERS:
            kept += line + b"\r\n"
        if name.lower() == b"content-length":
            length = value.strip()
    if len(lines) > _MAX_LINES or len(kept) > _MAX_KEPT_BYTES:
        raise _RefusalError(b"431 Request Header Fields Too Large")
    if not length.isdigit():
        raise _RefusalError(b"400 Bad Request")
    if len(length) > 9 or int(length.decode()) > MAX_BODY_BYTES:
        raise _RefusalError(b"413 Content Too Large")
    return kept + b"\r\n", int(length.decode())


def _finish(coroutine: "Coroutine") -> "Any":
    """The result of a coroutine that has nothing to wait for."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        return end.value
    raise RuntimeError("a web handler must not wait")


class _Stream:
    """What Microdot takes for a socket. It pauses the writer after each piece of the body."""

    def __init__(self, received: bytes) -> None:
        self.written = b""
        self._received = io.BytesIO(received)
        self._is_past_head = False

    async def readline(self) -> bytes:
        return self._received.readline()

    async def readexactly(self, count: int) -> bytes:
        return self._received.read(count)

    async def awrite(self, data: bytes) -> None:
        self.written += data
        if self._is_past_head:
            await self
        elif data == b"\r\n":
            self._is_past_head = True

    def __await__(self) -> "Generator[None, None, None]":
        yield

    __iter__ = __await__  # which is what MicroPython awaits
