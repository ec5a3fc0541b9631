"""The trackers on an MQTT broker, as a computer sees and commands them."""

import json
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from sunward._links.net.signing import signed_command
from sunward_sim._errors import InputError, SunwardError
from sunward_sim._types import MqttSettings, Record

PATIENCE_S = 10.0
_QUIET_S = 0.5  # MQTT does not mark the last retained message
_MAX_PAYLOAD_BYTES = 8192


@dataclass
class Member:
    is_online: bool = False
    status: Record = field(default_factory=dict)  # the last published in its name, unchecked
    nonce: str = ""
    error: str | None = None  # why it did not carry out the command


class Fleet:
    """Connects, and learns of every tracker under the config's prefix."""

    def __init__(self, mqtt: MqttSettings) -> None:
        self.members: dict[str, Member] = {}
        self._prefix = mqtt["prefix"]
        self._broker = f"the broker at {mqtt['host']}:{mqtt['port']}"
        self._replies: dict[tuple[str, str], Record] = {}  # by tracker and command id
        self._verdicts: list[ReasonCode] = []  # the broker's, on the login and each subscription
        self._learned_at = 0.0
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda _c, _u, _f, code, _p: self._verdicts.append(code)
        client.on_subscribe = lambda _c, _u, _m, codes, _p: self._verdicts.extend(codes)
        client.on_message = lambda _c, _u, message: self._take(message)
        if "username" in mqtt:
            client.username_pw_set(mqtt["username"], mqtt.get("password"))
        if "tls_ca" in mqtt:
            client.tls_set_context(_tls_context(mqtt["tls_ca"]))
        try:
            client.connect(mqtt["host"], mqtt["port"])
        except OSError as error:
            raise SunwardError(f"cannot reach {self._broker}: {error}") from None
        try:
            self._survey()
        except BaseException:
            self.close()
            raise

    def command(self, line: str, secrets: Mapping[str, str | None]) -> None:
        """Send to all at once, and set each member's `error` or `status` by its reply."""
        nonces = {name: self.members[name].nonce for name in secrets}
        self._attempt(line, secrets)
        # A nonce may have been renewed, or used by someone else, while ours was on its way.
        members = self.members
        again = [n for n in secrets if members[n].error and members[n].nonce != nonces[n]]
        self._attempt(line, {name: secrets[name] for name in again})

    def close(self) -> None:
        self._client.disconnect()

    def _survey(self) -> None:
        self._await_verdicts(1)
        leaves = ("availability", "nonce", "status", "reply")
        self._client.subscribe([(f"{self._prefix}/+/{leaf}", 0) for leaf in leaves])
        self._await_verdicts(1 + len(leaves))
        self._learned_at = time.monotonic()
        self._wait(lambda: time.monotonic() - self._learned_at > _QUIET_S)

    def _await_verdicts(self, count: int) -> None:
        if not self._wait(lambda: len(self._verdicts) >= count):
            raise SunwardError(f"{self._broker} does not answer")
        if refusal := next((code for code in self._verdicts if code.is_failure), None):
            raise SunwardError(
                f"{self._broker} says '{refusal}': check mqtt.username and mqtt.password"
            )

    def _attempt(self, line: str, secrets: Mapping[str, str | None]) -> None:
        sent = []
        for name, secret in secrets.items():
            member = self.members[name]
            if not member.is_online:
                member.error = "it is offline"
            elif not secret:
                member.error = "the config has no network.secret"
            else:
                payload = signed_command(secret, name, member.nonce, line)
                self._client.publish(f"{self._prefix}/{name}/command", payload)
                sent.append((name, payload[:8]))
        self._wait(lambda: all(key in self._replies for key in sent))
        for key in sent:
            member, reply = self.members[key[0]], self._replies.get(key, {})
            if isinstance(result := reply.get("result"), dict):
                member.status = result
                member.error = str(result.get("reason")) if result.get("state") == "fault" else None
            else:
                member.error = str(reply.get("error", "it did not answer"))

    def _wait(self, is_done: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + PATIENCE_S
        while not is_done() and time.monotonic() < deadline:
            if self._client.loop(0.05) and not is_done():
                raise SunwardError(f"{self._broker} closed the connection: check its port and TLS")
        return is_done()

    def _take(self, message: MQTTMessage) -> None:
        """Anyone may have published it, so nothing about it is taken for granted."""
        name, leaf = message.topic.split("/")[-2:]
        if leaf == "availability":
            if message.payload in (b"online", b"offline"):
                self.members.setdefault(name, Member()).is_online = message.payload == b"online"
        elif record := _parse_record(message.payload):
            if leaf == "reply":
                self._replies[name, str(record.get("id"))] = record
            elif leaf == "nonce" and str(record.get("nonce", "")).isalnum():
                self.members.setdefault(name, Member()).nonce = str(record["nonce"])
            elif leaf == "status" and "version" in record:
                self.members.setdefault(name, Member()).status = record
        if message.retain:
            self._learned_at = time.monotonic()


def _parse_record(payload: bytes | bytearray) -> Record:
    try:
        record = json.loads(payload[:_MAX_PAYLOAD_BYTES], parse_constant=lambda _: None)
    except (RecursionError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _tls_context(authority: str) -> ssl.SSLContext:
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(cadata=authority)
    except (ssl.SSLError, TypeError):
        raise InputError("mqtt.tls_ca is not a valid certificate: paste it in again") from None
    return context
