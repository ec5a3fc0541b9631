"""Joins a Wi-Fi network, or makes one. No other module imports `network`."""

import network
from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from sunward._links.net.job import Job
    from sunward._links.net.station import Station, Steps

_JOIN_MS = const(15_000)
_SIGNAL_MS = const(30_000)

_network: "Any" = network  # for what exists on one port only


def run(station: "Station", job: "Job") -> "Steps":
    settings = station.tracker.settings()["network"]
    _network.hostname(settings["hostname"])  # the ports answer to it over mDNS
    if "ssid" not in settings:
        job.tell("ok")
        yield from _host(station, False)
    wlan = _network.WLAN(_network.WLAN.IF_STA)
    try:
        while True:
            problem = yield from _join(station, wlan)
            if not problem:
                break
            if "ap_password" not in settings or not job.failures:
                raise OSError(problem)
            job.tell(problem)
            yield from station.at_rest()
            wlan.active(False)  # together, the two would fight over the channel and the route
            yield from _host(station, True)

        station.address, _, _, station.name_server = wlan.ifconfig()
        station.is_joined = True
        station.note("wifi: joined as " + station.address)
        job.tell("ok")
        measured_ms = station.ticks_ms()
        while wlan.isconnected():
            is_due = station.signal_dbm is None or station.since(measured_ms) > _SIGNAL_MS
            if is_due and station.may_block():
                station.signal_dbm, measured_ms = wlan.status("rssi"), station.ticks_ms()
                station.address, _, _, station.name_server = wlan.ifconfig()  # DHCP may renew
            yield 500
        raise OSError("the link was lost")
    finally:
        station.address, station.is_joined, station.signal_dbm = "", False, None


def _join(station: "Station", wlan: "Any") -> "Generator[int, None, str]":
    """Returns what went wrong, if anything."""
    settings = station.tracker.settings()["network"]
    yield from station.at_rest()
    wlan.active(False)  # ends an attempt that hangs, or a link to a network no longer wanted
    wlan.active(True)
    yield 0
    yield from station.at_rest()
    if station.hardware.is_esp32:
        wlan.config(reconnects=0)  # or it retries without pause, and never reports why
    wlan.connect(settings["ssid"], settings.get("password", ""))
    began_ms = station.ticks_ms()
    while station.since(began_ms) < _JOIN_MS:  # until then an ESP32's status is of the last try
        if wlan.isconnected():
            return ""
        yield 250
    if wlan.status() == _network.STAT_WRONG_PASSWORD:
        return "the router refused network.password"
    if wlan.status() == _network.STAT_NO_AP_FOUND:
        return "network.ssid is not in range on 2.4 GHz"
    return "cannot join: check the signal and network.password"


def _host(station: "Station", for_a_while: bool) -> "Steps":
    yield from station.at_rest()  # an import holds up the loop
    from sunward._links.net.access_point import host

    yield from host(station, _network.WLAN(_network.WLAN.IF_AP), for_a_while)
