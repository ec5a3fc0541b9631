"""The tracker on an MQTT broker: status out, signed commands in, and the shared wind."""

import json

from sunward._compat import const, unload
from sunward._links.net.dns import resolve
from sunward._links.net.memory import python_bytes
from sunward._links.net.mqtt_client import Client
from sunward._links.net.shared_wind import SharedWind
from sunward._links.net.signing import matches, plain_text, random_text, signed_command
from sunward._links.net.station import POLL_MS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from sunward._links.net.job import Job
    from sunward._links.net.station import Station, Steps
    from sunward._types.mqtt import MqttReply

_STATUS_MS = const(30_000)
_MOVING_STATUS_MS = const(2000)
_NONCE_MS = const(600_000)  # so that a command held back by the broker goes stale
_MAX_QUEUED = const(4)
_MAX_REPLY_BYTES = const(4000)
_DISCOVERY_BYTES = const(10_000)  # its code, and room to work


def run(station: "Station", job: "Job") -> "Steps":
    settings = station.tracker.settings()
    mqtt, name = settings["mqtt"], settings["network"]["hostname"]
    base = "%s/%s/" % (mqtt["prefix"], name)
    yield from station.joined()
    ip = yield from resolve(station, mqtt["host"])
    client = Client(station)
    try:
        yield from client.connect(ip, mqtt, base[:-1], base + "availability")
        job.tell("ok")
        session = _Session(station, client, base)
        while station.is_joined:
            yield session.step()
        raise OSError("there is no Wi-Fi")
    finally:
        client.close()


class _Session:
    """One connection to the broker."""

    def __init__(self, station: "Station", client: Client, base: str) -> None:
        settings = station.tracker.settings()
        self._station = station
        self._client = client
        self._base = base
        self._name = settings["network"]["hostname"]
        self._secret = settings["network"].get("secret") or random_text()
        self._wind = SharedWind(station, settings["mqtt"].get("wind_secret", self._secret))
        self._wind_topic = settings["mqtt"]["wind_topic"]
        self._told: tuple = ()
        self._told_ms = station.ticks_ms()
        self._announcements: Iterator[tuple[str, str]] | None = None
        if settings["mqtt"]["discovery"] and python_bytes() < _DISCOVERY_BYTES:
            station.note("mqtt: the board has too little memory to tell Home Assistant of it")
        elif settings["mqtt"]["discovery"]:
            from sunward._links.net import discovery

            self._announcements = discovery.announcements(settings, base)
            unload(discovery)  # its RAM comes back with the last of them
        client.subscribe([base + "command", self._wind_topic])
        self._renew_nonce()
        client.publish(base + "availability", "online", True)

    def step(self) -> int:
        client = self._client
        queued = len(client.outbox)
        message = client.step()
        if message:
            topic, payload, is_retained = message
            if is_retained:  # it may be from last year
                return 0
            if topic == self._wind_topic.encode():
                self._wind.hear(payload)
            elif len(client.outbox) < _MAX_QUEUED:
                self._obey(payload)
            return 0
        reading = self._wind.reading_due() if len(client.outbox) < 2 * _MAX_QUEUED else ""
        if reading:
            client.publish(self._wind_topic, reading)
        elif not client.outbox:
            self._publish_what_is_due()
        if len(client.outbox) != queued:
            return 0
        return 10 if client.is_busy else POLL_MS

    def _publish_what_is_due(self) -> None:
        station, tracker = self._station, self._station.tracker
        is_moving = tracker.is_moving()
        gist = (tracker.state_and_reason(), is_moving)
        period_ms = _MOVING_STATUS_MS if is_moving else _STATUS_MS
        if gist != self._told or station.since(self._told_ms) >= period_ms:
            self._told, self._told_ms = gist, station.ticks_ms()
            status = tracker.execute("status")
            self._client.publish(self._base + "status", json.dumps(status), True)
        elif station.since(self._nonce_ms) > _NONCE_MS:
            self._renew_nonce()
        elif self._announcements:
            for topic, payload in self._announcements:
                self._client.publish(topic, payload, True)
                return
            self._announcements = None

    def _obey(self, payload: bytes) -> None:
        reply: MqttReply = {}
        try:
            text = plain_text(payload)
            signature, _, line = text.partition(" ")
            reply["id"] = signature[:8]
            if not matches(text, signed_command(self._secret, self._name, self._nonce, line)):
                raise ValueError("wrong secret, or the nonce is used or out of date")
            self._renew_nonce()
            reply["result"] = self._station.tracker.execute(line)
        except ValueError as error:
            reply["error"] = str(error)
        text = json.dumps(reply)
        if len(text) > _MAX_REPLY_BYTES:
            text = json.dumps({"id": reply["id"], "error": "the reply is too long: ask for less"})
        self._client.publish(self._base + "reply", text)

    def _renew_nonce(self) -> None:
        self._nonce, self._nonce_ms = random_text(), self._station.ticks_ms()
        self._client.publish(self._base + "nonce", json.dumps({"nonce": self._nonce}), True)
