"""A fake of MicroPython's `network` module, as strict as the ports. It runs on MicroPython too."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_STATUSES = {  # connecting, no access point, wrong password
    "rp2": (1, -2, -3),
    "esp32": (1001, 201, 202),
}


class Radio:
    """Beside a router. `on_slow_call(name)` hears of each call that waits for the chip."""

    def __init__(
        self,
        port: str,
        ssid: str,
        password: str,
        on_slow_call: "Callable[[str], None]" = lambda name: None,
    ) -> None:
        self.port = port
        self.router: "tuple[str, str] | None" = (
            ssid,
            password,
        )  # None while it is switched off
        self.phones = 0  # on the access point
        self.name: "str | None" = None
        self.on_slow_call = on_slow_call
        self.STAT_CONNECTING, self.STAT_NO_AP_FOUND, self.STAT_WRONG_PASSWORD = _STATUSES[port]
        self.station, self.access_point = _Station(self), _AccessPoint(self)
        self.WLAN = _Interfaces(self.station, self.access_point)

    def hostname(self, name: str) -> None:
        if len(name) > 32:
            raise ValueError
        self.name = name


class _Interfaces:
    IF_STA, IF_AP = 0, 1

    def __init__(self, *interfaces: "_Interface") -> None:
        self._interfaces = interfaces

    def __call__(self, number: int) -> "_Interface":
        return self._interfaces[number]


class _Interface:
    def __init__(self, radio: Radio) -> None:
        self.radio = radio
        self.is_active = False
        self.credentials: "tuple[str, str] | None" = None
        if radio.port == "rp2":
            self.SEC_WPA_WPA2 = 0x400006
            self.deinit = lambda: radio.on_slow_call("deinit")
        else:
            self.SEC_WPA2, self.SEC_WPA_WPA2 = 3, 4

    def active(self, is_on: bool) -> None:
        self.radio.on_slow_call("active")
        assert self.radio.name, "the host name counts only if it is set first"
        self.is_active = is_on
        if not is_on:
            self.credentials = None


class _Station(_Interface):
    def config(self, *, reconnects: int) -> None:
        if self.radio.port != "esp32":
            raise ValueError("unknown config param")

    def connect(self, ssid: str, key: str) -> None:
        self.radio.on_slow_call("connect")
        if not self.is_active:
            raise OSError(1)
        self.credentials = (ssid, key)

    def isconnected(self) -> bool:
        if self.radio.router is None:
            self.credentials = None  # it does not come back by itself
        return self.credentials is not None and self.credentials == self.radio.router

    def status(self, what: "str | None" = None) -> int:
        radio = self.radio
        if what == "rssi":
            radio.on_slow_call("rssi")
            return -61
        if not (radio.router and self.credentials) or radio.router[0] != self.credentials[0]:
            return radio.STAT_NO_AP_FOUND
        return radio.STAT_CONNECTING if self.isconnected() else radio.STAT_WRONG_PASSWORD

    def ifconfig(self) -> "tuple[str, str, str, str]":
        address = "127.0.0.1" if self.isconnected() else "0.0.0.0"
        return address, "255.0.0.0", address, address


class _AccessPoint(_Interface):
    def config(self, *, ssid: str, key: str, security: int) -> None:
        assert self.is_active == (self.radio.port == "esp32"), "the port would not take it now"
        assert security, "it would be open"
        if not 8 <= len(key) <= 63:
            raise OSError(22)
        self.credentials = (ssid, key)

    def isconnected(self) -> bool:
        self.radio.on_slow_call("stations")
        return self.is_active and self.radio.phones > 0

    def ifconfig(self) -> "tuple[str, str, str, str]":
        return "192.168.4.1", "255.255.255.0", "192.168.4.1", "0.0.0.0"
