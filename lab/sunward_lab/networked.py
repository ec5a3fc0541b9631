"""Simulated trackers that run the firmware's network code, over real sockets on loopback."""

import hashlib
import time

from sunward_lab.rigs import MORNING, make_settings
from sunward_sim._board.radio import Radio
from sunward_sim._board.sockets import SocketModule
from sunward_sim._run.installation import Installation
from sunward_sim._run.live import add_sockets

SECRET = "test-secret-0123456789"
WIFI = {"ssid": "barn", "password": "wifi-password"}


def network_settings(name="row-1", *, network=None, broker=None, mqtt=None, **sections):
    """No NTP and no page unless asked for. A value of None leaves its key out."""
    network = {**WIFI, "hostname": name, "secret": SECRET, "ntp_host": "", "http_port": 0} | (
        network or {}
    )
    if broker:
        sections["mqtt"] = {"host": "127.0.0.1", "port": broker.port, **(mqtt or {})}
    return make_settings(network=network, **sections)


def signature(text, secret=SECRET):
    """As docs/network.md gives it."""
    inner = hashlib.sha256(f"{secret}{text}".encode()).hexdigest()
    return hashlib.sha256(f"{secret}{inner}".encode()).hexdigest()


def command_message(listener, line, secret=SECRET, name="row-1"):
    """For row-1's topic and nonce."""
    nonce = listener.last("sunward/row-1/nonce")["nonce"]
    return f"{signature(f'command {name} {nonce} {line}', secret)} {line}"


def wind_message(speed_m_s, unix, secret=SECRET, topic="sunward/wind"):
    reading = f"{speed_m_s} {int(unix)}"
    return f"{reading} {signature(f'wind {topic} {reading}', secret)}"


class NetworkedTracker(Installation):
    """Its wind feed comes from the broker alone. `slow_calls` are those made to the radio."""

    def __init__(self, name="row-1", *, start=MORNING, routes=None, **sections):
        super().__init__(network_settings(name, **sections), start)
        self.name = name
        self.exact = True
        if self.feed:
            self.feed.is_silent = True
        self.sockets = SocketModule(routes)
        self.slow_calls = []  # name, Unix time, whether the rig was moving
        self.radio = Radio(self.board.port, *WIFI.values(), self._on_slow_call)
        add_sockets(self, self.sockets)
        self.extra_modules["network"] = self.radio
        self.on_boot = self.sockets.close_all

    @property
    def conditions(self):
        return self.runner.network.report() if self.runner and self.runner.network else {}

    def until(self, condition, timeout_s=30):
        run_until(condition, [self], timeout_s)

    def linger(self, seconds):
        end = self.board.unix + seconds
        self.until(lambda: self.board.unix >= end)

    def close(self):
        self.sockets.close_all()

    def _on_slow_call(self, name):
        is_moving = any(axis.moving for axis in self.runner.system.tracker.axes)
        self.slow_calls.append((name, self.board.unix, is_moving))


def run_until(condition, trackers, timeout_s=30):
    """At up to 10 times real time: fast, but not so fast that a real peer seems dead."""
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, [tracker.conditions for tracker in trackers]
        unix = max(tracker.board.unix for tracker in trackers) + 0.1
        for tracker in trackers:
            tracker.run_until(unix)
        time.sleep(0.01)


class Field:
    """Trackers that all take their wind from the broker."""

    def __init__(self, count, broker, listener):
        wind = {"feed": True, "feed_timeout_s": 3600, "hold_s": 0}
        self.trackers = [
            NetworkedTracker(f"row-{n + 1}", broker=broker, wind=wind) for n in range(count)
        ]
        self._listener = listener
        self.until(lambda each: each.conditions.get("mqtt") == "ok")
        self.until(lambda each: listener.all(f"sunward/{each.name}/status"))

    def until(self, condition):
        run_until(lambda: all(map(condition, self.trackers)), self.trackers, 300)

    def calm(self):
        """Returns once all are at rest, following the sun."""
        later = self.trackers[0].board.unix + 1  # a weaker wind in the same second is no news
        self.until(lambda each: each.board.unix >= later)
        self._blow(2)
        self.until(lambda each: each.state == "tracking" and each.runner.system.tracker.quiet_ms)

    def gust(self):
        """One message, then real time; returns the seconds that each rig took to start turning."""
        waiting = {tracker: tracker.rig.angles()[0] for tracker in self.trackers}
        delays_s, began, began_unix = [], time.monotonic(), self.trackers[0].board.unix
        self._blow(20)
        while waiting:
            assert time.monotonic() - began < 60
            for tracker in self.trackers:
                tracker.run_until(began_unix + time.monotonic() - began)
                if tracker.state == "stow" and tracker.rig.angles()[0] > waiting.get(tracker, 999):
                    delays_s.append(time.monotonic() - began)
                    del waiting[tracker]
        return delays_s

    def close(self):
        for tracker in self.trackers:
            tracker.close()

    def _blow(self, speed_m_s):
        self._listener.publish("sunward/wind", wind_message(speed_m_s, self.trackers[0].board.unix))
