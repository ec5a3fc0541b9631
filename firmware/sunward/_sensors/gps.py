"""A GPS receiver as a source of time and, if asked, of place."""

from sunward._compat import const, ticks_add, ticks_diff
from sunward._sensors.nmea import NmeaReader
from sunward._sensors.sensor import Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import UART

    from sunward._board.hardware import Hardware
    from sunward._board.state import State
    from sunward._sensors.sensor import RigView
    from sunward._settings.reader import Reader
    from sunward._types.records import GpsReport
    from sunward._types.settings import Settings, Site

_POLL_MS = const(200)
_LISTEN_MS = const(6000)
_SYNC_MS = const(1_800_000)
_URGENT_MS = const(30_000)  # between tries while there is no time at all
_MOVED = 0.02  # degrees, about 2 km: far above a receiver's wander, so flash is not worn


def read_keys(read: "Reader", settings: "Settings") -> None:
    read.pin("rx_pin", "rx")
    read.pin("tx_pin", "tx")
    from_board = read.context.default("gps.uart")
    read.whole("uart", 0, 2, 1 if from_board is None else from_board)
    read.whole("baud", 4800, 115_200, 9600)
    read.flag("use_position", False)


def build(hardware: "Hardware", settings: "Settings", state: "State") -> Sensor:
    gps = settings["gps"]
    uart = hardware.uart(gps["uart"], gps["baud"], gps["rx_pin"], gps["tx_pin"])
    return Gps(uart, settings["site"] if gps["use_position"] else None, hardware.ticks_ms())


class Gps(Sensor):
    """Listens in short sessions, and skips what piled up between them: that is old news."""

    def __init__(self, uart: "UART", site_to_correct: "Site | None", now_ms: int) -> None:
        super().__init__()
        self._uart = uart
        self._site = site_to_correct
        self._reader = NmeaReader()
        self._latitude = self._longitude = 0.0
        self._objection = ""
        self._began_ms = self._polled_ms = ticks_add(now_ms, -_SYNC_MS)

    def step(self, now_ms: int, rig: "RigView") -> int:
        self.unix = None
        age_ms = ticks_diff(now_ms, self._began_ms)
        if not self.busy:
            pause_ms = _SYNC_MS if rig.has_time() else _URGENT_MS
            if age_ms < pause_ms:
                return min(pause_ms - age_ms, _URGENT_MS)
            self.busy, self._began_ms, age_ms = True, now_ms, 0

        data = self._uart.read(self._uart.any()) if self._uart.any() else None
        if ticks_diff(now_ms, self._polled_ms) > 1000:
            self._reader = NmeaReader()
        elif data and (fixes := self._reader.feed(data)):
            self.unix, self._latitude, self._longitude = fixes[-1]
        self._polled_ms = now_ms
        if age_ms >= _LISTEN_MS:
            self.busy = False
        return _POLL_MS

    def hear_verdict(self, is_taken: bool, objection: str) -> None:
        """A fix whose time is believed ends the session, and its place is believed too."""
        self._objection = objection
        if not is_taken:
            return
        self.busy = False
        site, latitude, longitude = self._site, self._latitude, self._longitude
        if (
            site
            and max(abs(latitude - site["latitude"]), abs(longitude - site["longitude"])) > _MOVED
        ):
            self.changes = {"site.latitude": latitude, "site.longitude": longitude}

    def report(self) -> "GpsReport":
        return {"problem": self._reader.problem or self._objection}
