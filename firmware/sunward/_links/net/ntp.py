"""Asks a time server once an hour (SNTP, RFC 4330), and offers its word to the clock."""

import os
import struct

from sunward._compat import const, ticks_add
from sunward._links.net.dns import resolve
from sunward._links.net.udp import ask

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from sunward._links.net.job import Job
    from sunward._links.net.station import Station, Steps

_UNIX_EPOCH_S = 2_208_988_800  # after 1900
_VERSION_4_CLIENT = b"\x23"
_BURST = const(6)  # the clock wants three replies in a row before it changes
_BURST_GAP_MS = const(3000)
_QUIET_MS = const(900_000)


def run(station: "Station", job: "Job") -> "Steps":
    settings = station.tracker.settings()["network"]
    job.longest_pause_ms = _QUIET_MS
    while True:
        yield from station.joined()
        ip = yield from resolve(station, settings["ntp_host"])
        for _ in range(_BURST):
            problem = yield from _consult(station, job, ip, settings["ntp_port"])
            if not problem:
                break
            yield _BURST_GAP_MS
        else:
            raise OSError(problem)
        job.tell("ok")
        for _ in range(60):
            yield 60_000
            if station.tracker.now() is None:
                break


def _consult(station: "Station", job: "Job", ip: str, port: int) -> "Generator[int, None, str]":
    """Returns why the time was not taken, if it was not."""
    cookie = os.urandom(8)  # in place of our time: only the real server can echo it
    question = _VERSION_4_CLIENT + bytes(39) + cookie
    sent_ms = station.ticks_ms()
    reply = yield from ask(station, ip, port, question, lambda r: r[24:32] == cookie)
    if reply is None:
        return "the time server does not answer"
    if reply[1] == 0 and reply[12:16] in (b"RATE", b"DENY", b"RSTR"):
        job.failures = 10  # the longest pause
        raise OSError("the time server asks not to be used")
    problem = objection(reply)
    if problem:
        return problem

    seconds, fraction = struct.unpack(">IH", reply[40:46])
    unix = (seconds - _UNIX_EPOCH_S) & 0xFFFFFFFF  # NTP's seconds wrap in 2036
    began_ms = ticks_add(sent_ms, station.since(sent_ms) // 2 - (fraction * 1000 >> 16))
    is_taken, problem = station.tracker.offer_time(unix, began_ms)
    return "" if is_taken else problem or "the time server's replies disagree"


def objection(reply: bytes) -> str:
    """Why a reply cannot be believed, by the checks in section 5 of the RFC."""
    if len(reply) < 48 or reply[0] & 0x3F not in (0x1C, 0x24) or not any(reply[40:48]):
        return "the time server's reply is malformed"
    delay_s, _, dispersion_s = struct.unpack(">hHH", reply[4:10])  # their whole seconds
    if reply[0] >> 6 == 3 or not 1 <= reply[1] <= 15 or delay_s > 1 or dispersion_s > 1:
        return "the time server is not synchronised"
    return ""
