"""Wi-Fi, the web page, NTP and MQTT. No message here quotes a value: it may be a secret."""

from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._settings.reader import Reader
    from sunward._types.settings import Settings

_PLAIN = "abcdefghijklmnopqrstuvwxyz0123456789-"
_PEM_MARKERS = ["BEGIN CERTIFICATE", "END CERTIFICATE"]


def network(read: "Reader", settings: "Settings") -> None:
    if settings["power"]["low_power"]:
        raise ValueError("[network] cannot be used with power.low_power: sleep stops the radio")
    ssid = read.text("ssid", 32, None)
    if ssid is not None and not 1 <= len(ssid.encode()) <= 32:
        read.fail("ssid", "must be the name of a Wi-Fi network, 1 to 32 bytes")
    if _passphrase(read, "password") and not ssid:
        read.fail("ssid", "is missing: network.password is for the Wi-Fi network that it names")
    has_access_point = _passphrase(read, "ap_password")

    hostname = read.text("hostname", 32, "sunward").strip().lower()
    if not _made_of(hostname, _PLAIN) or hostname != hostname.strip("-"):
        read.fail("hostname", "must be letters, digits and inner hyphens, such as sunward-1")
    read.values["hostname"] = hostname
    read.whole("http_port", 0, 65535, 80)
    _host(read, "ntp_host", read.text("ntp_host", 253, "pool.ntp.org" if ssid else ""), True)
    read.whole("ntp_port", 1, 65535, 123)

    _secret(read, "secret")  # without one, the network can watch but not command
    read.refuse_the_rest()
    if not ssid and not has_access_point:
        read.fail("ssid", "is missing: name your Wi-Fi, or set network.ap_password to make one")


def mqtt(read: "Reader", settings: "Settings") -> None:
    if "ssid" not in settings.get("network", {}):
        raise ValueError("[mqtt] needs Wi-Fi: add [network] with an ssid")
    _host(read, "host", read.text("host", 253), False)
    authority = read.text("tls_ca", 4000, None)
    if authority is not None and authority.split("-----")[1::2] != _PEM_MARKERS:
        read.fail("tls_ca", "must be the text of one PEM certificate: the broker's authority")
    read.whole("port", 1, 65535, 8883 if authority else 1883)
    username = read.text("username", 64, None)
    if read.text("password", 128, None) and not username:
        read.fail("username", "is missing: MQTT takes no password without one")

    prefix = _topic(read, "prefix", "sunward")
    _topic(read, "wind_topic", prefix + "/wind")
    _secret(read, "wind_secret")
    read.flag("plain_wind", False)
    if read.flag("share_wind", False) and "pin" not in settings.get("wind", {}):
        read.fail("share_wind", "needs an anemometer: set wind.pin")
    if read.flag("discovery", True):
        _topic(read, "discovery_prefix", "homeassistant")


def _secret(read: "Reader", key: str) -> None:
    value = read.text(key, 64, None)
    if value is not None and not (len(value) >= 16 and _made_of(value.lower(), _PLAIN + "_")):
        read.fail(key, "must be 16 to 64 random letters, digits, - or _, as `sunward init` makes")


def _passphrase(read: "Reader", key: str) -> bool:
    value = read.text(key, 63, None)
    if value is not None and not (8 <= len(value.encode()) <= 63):
        read.fail(key, "must be 8 to 63 characters, as WPA2 requires")
    return value is not None


def _host(read: "Reader", key: str, given: str, may_be_empty: bool) -> None:
    host = read.values[key] = given.strip().lower()
    is_valid = all(_made_of(part, _PLAIN + "_") and len(part) < 64 for part in host.split("."))
    if not is_valid and (host or not may_be_empty):
        read.fail(key, "must be a host name or an IPv4 address, with no scheme or port")


def _topic(read: "Reader", key: str, default: str) -> str:
    topic = read.text(key, 100, default)
    has_wildcard = any(char in "+#$" or char <= " " for char in topic)
    if has_wildcard or not all(topic.split("/")):
        read.fail(key, "must be a topic such as %s, without spaces, +, # or $" % default)
    return topic


def _made_of(text: str, alphabet: str) -> bool:
    return bool(text) and all(char in alphabet for char in text)
