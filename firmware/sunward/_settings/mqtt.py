"""The broker, and the wind that it carries. No message here quotes a value: it may be a secret."""

from sunward._compat import const
from sunward._settings.network import read_host, read_secret

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._settings.reader import Reader
    from sunward._types.settings import Settings

_PEM_MARKERS = ["BEGIN CERTIFICATE", "END CERTIFICATE"]


def mqtt(read: "Reader", settings: "Settings") -> None:
    if "ssid" not in settings.get("network", {}):
        raise ValueError("[mqtt] needs Wi-Fi: add [network] with an ssid")
    read_host(read, "host", read.text("host", 253), False)
    authority = read.text("tls_ca", 4000, None)
    if authority is not None and authority.split("-----")[1::2] != _PEM_MARKERS:
        read.fail("tls_ca", "must be the text of one PEM certificate: the broker's authority")
    read.whole("port", 1, 65535, 8883 if authority else 1883)
    username = read.text("username", 64, None)
    if read.text("password", 128, None) and not username:
        read.fail("username", "is missing: MQTT takes no password without one")

    prefix = _topic(read, "prefix", "sunward")
    _topic(read, "wind_topic", prefix + "/wind")
    read_secret(read, "wind_secret")
    read.flag("plain_wind", False)
    if read.flag("share_wind", False) and "pin" not in settings.get("wind", {}):
        read.fail("share_wind", "needs an anemometer: set wind.pin")
    if read.flag("discovery", True):
        _topic(read, "discovery_prefix", "homeassistant")


def _topic(read: "Reader", key: str, default: str) -> str:
    topic = read.text(key, 100, default)
    has_wildcard = any(char in "+#$" or char <= " " for char in topic)
    if has_wildcard or not all(topic.split("/")):
        read.fail(key, "must be a topic such as %s, without spaces, +, # or $" % default)
    return topic
