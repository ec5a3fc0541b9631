"""The admin channel: commands from whoever knows network.admin_secret, which is never sent.

A request is nonce, salt, ciphertext and tag; a reply is JSON and tag. docs/remote.md has the rest.
"""

import json
from hashlib import sha256

from sunward._compat import const
from sunward._links.net import memory
from sunward._links.net.signing import plain_text, random_text

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from sunward._links.net.station import Station
    from sunward._types.records import Record

    Bytes = bytes | bytearray | memoryview

_NONCE_BYTES = const(24)
_SALTED_BYTES = const(24 + 16)  # the host's salt gives each try under one nonce its own keystream
_HASH_BYTES = const(32)
_TURN_BYTES = const(256)  # decrypted between two turns of the tracker
_NONCE_MS = const(30_000)  # one is offered for this long, and is good for as long again
_IDLE_MS = const(60_000)
_REPLY_MS = const(1500)  # for a paced reply to get out before a reboot
# What it may run beyond the everyday commands. `stop` and `wind` are for USB alone.
_CHANGES = ("set", "unset", "teach")
_NOT_WHILE_HELD = _CHANGES + ("zero", "nudge", "reboot")
_LINK_SECTIONS = ("network", "mqtt")


class Admin:
    def __init__(self, station: "Station", data_bytes: int) -> None:
        network = station.tracker.settings()["network"]
        secret = network["admin_secret"].encode()
        self._station = station
        self._hostname = network["hostname"]
        self._data_bytes = data_bytes
        self._cipher_key = hmac(secret, b"sunward admin 1 cipher")
        self._request_key = hmac(secret, b"sunward admin 1 request")
        self._reply_key = hmac(secret, b"sunward admin 1 reply")
        self._nonces = [random_text()]  # the newest first
        self._offered_ms = self._used_ms = station.ticks_ms()
        self._starved_ms: int | None = None

    def step(self) -> bool:
        """Returns whether its code is still wanted."""
        station = self._station
        if station.since(self._offered_ms) > _NONCE_MS:  # a request that is held back goes stale
            self._renew(self._nonces[:1])
        if self._starved_ms is not None:
            return station.since(self._starved_ms) < _REPLY_MS
        return station.since(self._used_ms) < _IDLE_MS

    def close(self) -> None:
        """Checking a change of settings can take Wi-Fi's memory, which only a reboot returns."""
        if self._starved_ms is not None:
            self._station.tracker.execute("reboot", False)

    def greet(self) -> "Record":
        self._used_ms = self._station.ticks_ms()
        return {
            "nonce": self._nonces[0],
            "hostname": self._hostname,
            "data_bytes": self._data_bytes,
        }

    def accept(self, body: bytearray) -> "Iterator[bytes]":
        """The pieces of the reply. A refusal is ValueError(status, why), and spends nothing."""
        view, end = memoryview(body), len(body) - _HASH_BYTES
        tag = bytes(view[max(0, end) :])
        expected = hmac(self._request_key, self._hostname.encode() + b"\n", view[: max(0, end)])
        # Digests are compared, so that the time taken tells nothing about the tag.
        if end <= _SALTED_BYTES or sha256(tag).digest() != sha256(expected).digest():
            raise ValueError(401, "that is not signed with this tracker's network.admin_secret")
        if bytes(view[:_NONCE_BYTES]) not in [nonce.encode() for nonce in self._nonces]:
            raise ValueError(409, "that nonce is spent: GET another")
        self._renew([])
        self._used_ms = self._offered_ms
        return self._reply(view[:end], tag)

    def _renew(self, kept: list[str]) -> None:
        self._nonces, self._offered_ms = [random_text()] + kept, self._station.ticks_ms()

    def _reply(self, sealed: memoryview, request_tag: bytes) -> "Iterator[bytes]":
        key, text = hmac(self._cipher_key, sealed[:_SALTED_BYTES]), sealed[_SALTED_BYTES:]
        for at in range(0, len(text), _HASH_BYTES):
            stream = sha256(key + (at // _HASH_BYTES).to_bytes(4, "big")).digest()
            for i in range(min(_HASH_BYTES, len(text) - at)):
                text[at + i] ^= stream[i]
            if at % _TURN_BYTES == 0:
                yield b""
        reply: dict[str, object]
        try:
            end = 0
            while end < len(text) and text[end] != 10:
                end += 1
            if len(text) - end - 1 > self._data_bytes:
                raise ValueError("the data is over %d bytes" % self._data_bytes)
            words = plain_text(bytes(text[:end])).split() or ["help"]
            reply = {"result": self._execute(words, bytes(text[end + 1 :]))}
        except ValueError as error:
            reply = {"error": str(error)}
        except Exception as error:
            reply = {"error": "cannot finish: %r" % error}
        reply["nonce"] = self._nonces[0]
        if self._starved_ms is not None:
            reply["reboots"] = True
        yield b""
        encoded = json.dumps(reply).encode()
        yield encoded
        yield hmac(self._reply_key, request_tag, encoded)

    def _execute(self, words: list[str], data: bytes) -> "Record":
        tracker, name, line = self._station.tracker, words[0].lower(), " ".join(words)
        if data:
            raise ValueError("that command takes no data")
        if name == "scan" or line.lower() == "set":
            return tracker.execute(line, False)
        if name not in _NOT_WHILE_HELD:
            return tracker.execute(line)
        hold = tracker.protective_hold()
        if hold:
            raise ValueError("cannot %s over the network during a %s hold" % (name, hold))
        if name not in _CHANGES:
            return tracker.execute(line, False)
        paths = [word.lower() for word in (words[1::2] if name == "set" else words[1:])]
        if "all" in paths:
            calibration: Any = tracker.execute("set", False)["changed"]
            paths += list(calibration)
        if any(path.partition(".")[0] in _LINK_SECTIONS for path in paths):
            raise ValueError(
                "that would change [network] or [mqtt]: use `sunward deploy`, which rolls back"
            )
        try:
            return tracker.execute(line, False)
        finally:
            if memory.system_bytes() < memory.RESERVE_BYTES:
                self._starved_ms = self._station.ticks_ms()


def hmac(key: bytes, *parts: "Bytes") -> bytes:
    """HMAC-SHA256 (RFC 2104) of the parts joined, for a key of up to 64 bytes."""
    key += bytes(64 - len(key))
    inner = sha256(bytes([byte ^ 0x36 for byte in key]))
    for part in parts:
        inner.update(part)
    return sha256(bytes([byte ^ 0x5C for byte in key]) + inner.digest()).digest()
