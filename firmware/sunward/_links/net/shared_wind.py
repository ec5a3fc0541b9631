"""One anemometer for a whole field. A reading is signed and dated, so none can be replayed."""

from sunward._compat import const
from sunward._links.net.signing import matches, plain_text, signed_wind

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._links.net.station import Station

_FRESH_S = const(20)  # allows for two clocks that differ
_STEADY_MS = const(5000)
_RISING_MS = const(250)


class SharedWind:
    def __init__(self, station: "Station", secret: str) -> None:
        self._station = station
        self._mqtt = station.tracker.settings()["mqtt"]
        self._secret = secret
        self._heard_unix = 0
        self._heard_m_s = 0.0
        self._problem = ""
        self._peak_m_s = 0.0  # since the last reading went out
        self._sent_m_s = -1.0
        self._sent_ms = station.ticks_ms()

    def hear(self, payload: bytes) -> None:
        """Feed a message to the tracker. One that is refused counts as silence."""
        tracker = self._station.tracker
        if not tracker.takes_wind():
            return
        try:
            speed_m_s = self._read(plain_text(payload))
            if speed_m_s is not None:
                tracker.feed_wind(speed_m_s)
        except ValueError as error:
            if str(error) != self._problem:
                self._problem = str(error)
                self._station.note("wind message refused: " + self._problem)

    def reading_due(self) -> str:
        """This tracker's own reading when one is due: at once if the wind is rising."""
        station, own_m_s = self._station, self._station.tracker.own_wind_m_s()
        if own_m_s is None or not self._mqtt["share_wind"]:
            self._sent_ms = station.ticks_ms()  # or it would be out of the ticks' range in a week
            return ""
        self._peak_m_s = speed_m_s = max(self._peak_m_s, own_m_s)
        if station.since(self._sent_ms) < (
            _RISING_MS if speed_m_s > self._sent_m_s else _STEADY_MS
        ):
            return ""
        self._peak_m_s, self._sent_m_s, self._sent_ms = 0.0, speed_m_s, station.ticks_ms()
        unix = station.tracker.now()
        if unix is None:
            return ""
        return self._signed("%.2f %d" % (min(speed_m_s, 150), unix))

    def _signed(self, reading: str) -> str:
        return signed_wind(self._secret, self._mqtt["wind_topic"], reading)

    def _read(self, text: str) -> float | None:
        """The speed, None for a reading that is no news, or ValueError."""
        words = text.split(" ")
        if len(words) == 1 and self._mqtt["plain_wind"]:
            try:
                return float(text)
            except ValueError:
                raise ValueError("it is not a number of m/s, written like 12.5")
        if len(words) != 3:
            raise ValueError("it is not signed; see mqtt.plain_wind")
        if not matches(text, self._signed(words[0] + " " + words[1])):
            raise ValueError("its sender has another mqtt.wind_secret")
        speed_m_s, unix, now = float(words[0]), int(words[1]), self._station.tracker.now()
        if now is None or abs(now - unix) > _FRESH_S:
            raise ValueError("it is stale, or the clocks disagree")
        if unix <= self._heard_unix and speed_m_s <= self._heard_m_s:
            return None
        self._heard_unix, self._heard_m_s = max(unix, self._heard_unix), speed_m_s
        return speed_m_s
