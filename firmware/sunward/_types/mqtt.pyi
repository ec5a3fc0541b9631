"""MQTT's settings and records. docs/home-assistant.md explains each key."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

class MqttSettings(TypedDict):
    host: str
    tls_ca: NotRequired[str]
    port: int
    username: NotRequired[str]
    password: NotRequired[str]
    prefix: str
    wind_topic: str
    wind_secret: NotRequired[str]
    wind_key: NotRequired[str]
    wind_match: NotRequired[str]
    wind_unit: NotRequired[str]
    plain_wind: bool
    share_wind: bool
    discovery: bool
    discovery_prefix: NotRequired[str]

class MqttReply(TypedDict, total=False):
    id: str
    result: Mapping[str, object]
    error: str
