"""Stows for gusts, for a high mean, and whenever the wind is unknown."""

from sunward._compat import const, ticks_diff
from sunward._geometry.presets import limits_of
from sunward._sensors.sensor import Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._board.hardware import Hardware
    from sunward._board.state import State
    from sunward._sensors.anemometer import AnalogAnemometer, PulseAnemometer
    from sunward._sensors.sensor import RigView
    from sunward._settings.reader import Reader
    from sunward._types import Stored
    from sunward._types.records import WindReport
    from sunward._types.settings import Settings, WindSettings

    Anemometer = AnalogAnemometer | PulseAnemometer

_FEED_POLL_MS = const(500)


def read_keys(read: "Reader", settings: "Settings") -> None:
    has_feed = read.flag("feed", False)
    if has_feed:
        read.whole("feed_timeout_s", 2, 3600, 60)
    if not has_feed or "pin" in read.given:
        if read.choice("sensor", ("pulse", "analog"), "pulse") == "pulse":
            read.pin("pin", "input")
            read.number("m_s_per_hz", 0.02, 3, 0.667)
            read.whole("dead_after_s", 60, 604_800, 172_800)
        else:
            read.pin("pin", "adc")
            read.number("zero_v", 0, 3, 0.4)
            read.number("m_s_per_v", 1, 200, 20.25)
    gust = read.number("stow_above_m_s", 1, 60, 15)
    calm = read.number("resume_below_m_s", 0.5, 60, round(gust * 2 / 3, 1))
    if calm >= gust:
        read.fail("resume_below_m_s", "must be less than wind.stow_above_m_s (%g)" % gust)
    read.number("mean_above_m_s", calm, 60, gust)
    read.whole("mean_s", 10, 3600, 600)
    read.whole("hold_s", 0, 86400, 600)
    for key, (low, high) in zip(("stow_phi", "stow_secondary"), limits_of(settings["mount"])):
        read.number(key, low, high, None)


def build(hardware: "Hardware", settings: "Settings", state: "State") -> Sensor:
    anemometer = _open_anemometer(hardware, settings, state) if "pin" in settings["wind"] else None
    return Wind(anemometer, settings["wind"], state.wind_hold, hardware.ticks_ms())


def _open_anemometer(hardware: "Hardware", settings: "Settings", state: "State") -> "Anemometer":
    from sunward._sensors.anemometer import AnalogAnemometer, PulseAnemometer

    wind = settings["wind"]
    if wind["sensor"] == "analog":
        return AnalogAnemometer(hardware, wind)
    return PulseAnemometer(hardware, wind, state.still_s, settings["power"]["low_power"])


class Wind(Sensor):
    """With both an anemometer and a feed, the stronger wind counts."""

    def __init__(
        self,
        anemometer: "Anemometer | None",
        settings: "WindSettings",
        held: "Stored[bool]",
        now_ms: int,
    ) -> None:
        super().__init__()
        self.local_m_s: float | None = None  # by its own anemometer; None if that is dead
        self._anemometer = anemometer
        self._settings = settings
        self._held = held
        self._feed_m_s = self._speed_m_s = self._mean_m_s = 0.0
        self._judged_ms = self._fed_ms = now_ms
        self._span_ms = 0  # that the mean covers
        self._feed_is_silent = False
        self._calm_ms: int | None = None  # how long it has been calm
        # How much of a hold had passed before a restart is unknown, so it starts over.
        self.demands["wind"] = "wind before the restart" if held.get() else ""

    def feed(self, speed_m_s: float, now_ms: int) -> None:
        """A reading from another anemometer."""
        if not self._settings["feed"]:
            raise ValueError("wind.feed is off")
        if not 0 <= speed_m_s <= 150:
            raise ValueError("wind speed must be 0 to 150 m/s")
        self._feed_m_s, self._feed_is_silent = speed_m_s, False
        self._fed_ms = now_ms
        self._judge(now_ms)

    def step(self, now_ms: int, rig: "RigView") -> int:
        wind, anemometer = self._settings, self._anemometer
        if wind["feed"] and ticks_diff(now_ms, self._fed_ms) > wind["feed_timeout_s"] * 1000:
            self._feed_is_silent = True
        wait_ms = _FEED_POLL_MS
        if anemometer:
            wait_ms = anemometer.step(now_ms)
            self.busy = anemometer.busy
            if anemometer.speed_m_s is None:
                return wait_ms
            self.local_m_s = None if anemometer.problem else anemometer.speed_m_s
        self._judge(now_ms)
        return wait_ms

    def report(self) -> "WindReport":
        return {
            "speed_m_s": round(self._speed_m_s, 1),
            "mean_m_s": round(self._mean_m_s, 1),
            "problem": self._problem(),
        }

    def close(self) -> None:
        if self._anemometer:
            self._anemometer.close()

    def _problem(self) -> str:
        if self._feed_is_silent:
            return "the wind feed is silent"
        return self._anemometer.problem if self._anemometer else ""

    def _judge(self, now_ms: int) -> None:
        wind, demands = self._settings, self.demands
        elapsed_ms = max(0, ticks_diff(now_ms, self._judged_ms))
        self._judged_ms = now_ms
        self._speed_m_s = speed = max(self.local_m_s or 0.0, self._feed_m_s)
        # After a restart the mean spans only what has been seen: it does not assume a calm.
        self._mean_m_s += (speed - self._mean_m_s) * elapsed_ms / max(1, self._span_ms + elapsed_ms)
        self._span_ms = min(self._span_ms + elapsed_ms, wind["mean_s"] * 1000)

        reason = self._problem()
        if speed > wind["stow_above_m_s"]:
            reason = "wind gust"
        elif self._mean_m_s > wind["mean_above_m_s"]:
            reason = "high mean wind"
        if reason and (self._problem() or not demands["wind"]):
            demands["wind"] = self._problem() or reason
            self._held.put(True)
        if reason or speed >= wind["resume_below_m_s"] or not demands["wind"]:
            self._calm_ms = None
            return
        self._calm_ms = 0 if self._calm_ms is None else self._calm_ms + elapsed_ms
        if self._calm_ms >= wind["hold_s"] * 1000:
            demands["wind"] = ""
            self._held.put(None)
