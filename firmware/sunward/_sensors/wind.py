"""Stows for gusts, for a high mean, and whenever the wind is unknown."""

from sunward._compat import const, ticks_diff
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
_ANEMOMETER, _FEED = 1, 2  # the sources, as bits

_GUST, _HIGH_MEAN, _RESTARTED = "wind gust", "high mean wind", "wind before the restart"
_SILENT = "the anemometer is silent: check its wire, or in a dead calm `resume` over USB"


def read_keys(read: "Reader", settings: "Settings") -> None:
    from sunward._geometry.presets import limits_of  # here, so that it can be unloaded again

    has_feed = read.flag("feed", False)
    if has_feed:
        read.whole("feed_timeout_s", 2, 3600, 60)
    if not has_feed or "pin" in read.given:
        if read.choice("sensor", ("pulse", "analog"), "pulse") == "pulse":
            read.pin("pin", "input")
            per_hz = read.number("m_s_per_hz", 0.02, 3, 0.667)
            read.number("debounce_ms", 0, round(6 * per_hz, 2), None)  # 30% of a pulse at 50 m/s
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
    """With both an anemometer and a feed, the stronger wind counts, and a calm needs both."""

    def __init__(
        self,
        anemometer: "Anemometer | None",
        settings: "WindSettings",
        held: "Stored[bool]",
        now_ms: int,
    ) -> None:
        super().__init__()
        self.local_m_s: float | None = None  # by its own anemometer, for others; None if in doubt
        self._anemometer = anemometer
        self._settings = settings
        self._held = held
        self._sources = (_ANEMOMETER if anemometer else 0) | (_FEED if settings["feed"] else 0)
        self._unread = self._sources  # since the start
        self._unproved = self._sources  # since each last showed a calm
        self._own_m_s = self._feed_m_s = self._mean_m_s = 0.0
        self._judged_ms = self._fed_ms = self._proved_ms = now_ms
        self._span_ms = 0  # that the mean covers
        self._feed_is_silent = False
        self._is_doubted = False  # the cups fell silent during a hold, and still are
        self._calm_ms: int | None = None  # for how long a calm has been shown
        # How much of a hold had passed before a restart is unknown, so it starts over.
        self.demands["wind"] = _RESTARTED if held.get() else ""

    @property
    def is_known(self) -> bool:
        """Whether its own anemometer has shown life, or else each source has had its chance."""
        return not self._unread

    def take_over(self, old: "Wind") -> None:
        if old._sources == self._sources:
            self._unread, self._own_m_s, self._feed_m_s = old._unread, old._own_m_s, old._feed_m_s
            self._fed_ms, self._mean_m_s, self._span_ms = old._fed_ms, old._mean_m_s, old._span_ms
        self.demands["wind"] = old.demands["wind"]

    def feed(self, speed_m_s: float, now_ms: int) -> None:
        """A reading from another anemometer."""
        if not self._settings["feed"]:
            raise ValueError("wind.feed is off")
        if not 0 <= speed_m_s <= 150:
            raise ValueError("wind speed must be 0 to 150 m/s")
        self._feed_m_s, self._feed_is_silent = speed_m_s, False
        self._fed_ms = now_ms
        self._unread &= ~_FEED
        self._judge(now_ms, _FEED)

    def step(self, now_ms: int, rig: "RigView") -> int:
        wind, anemometer = self._settings, self._anemometer
        if wind["feed"] and ticks_diff(now_ms, self._fed_ms) > wind["feed_timeout_s"] * 1000:
            self._feed_is_silent = True
            self._unread &= ~_FEED
        if not anemometer:
            self._judge(now_ms, 0)
            return _FEED_POLL_MS
        is_held = bool(self.demands["wind"])
        wait_ms = anemometer.step(now_ms, is_held)
        self.busy = anemometer.busy
        if anemometer.speed_m_s is not None:
            self._unread &= 0 if anemometer.is_live else ~_ANEMOMETER
            self._own_m_s = 0.0 if anemometer.problem else anemometer.speed_m_s
            self._is_doubted = anemometer.is_silent and (is_held or self._is_doubted)
            if anemometer.problem or self._is_doubted:
                self.local_m_s = None
            elif anemometer.is_live or not is_held:  # or a broken wire would calm a whole field
                self.local_m_s = self._own_m_s
            self._judge(now_ms, _ANEMOMETER if anemometer.is_live else 0)
        return wait_ms

    def overrule_silence(self) -> bool:
        """End a hold that only silent cups keep up. Returns whether there was one."""
        anemometer = self._anemometer
        if not (anemometer and anemometer.is_silent and self.demands["wind"]):
            return False
        if self._unread or self._feed_is_silent:
            return False
        if self._feed_m_s >= self._settings["resume_below_m_s"]:
            return False
        anemometer.forgive()
        self._mean_m_s = 0.0
        self._hold("")
        return True

    def report(self) -> "WindReport":
        wind, calm_ms = self._settings, self._calm_ms if self.demands["wind"] else None
        return {
            "speed_m_s": round(max(self._own_m_s, self._feed_m_s), 1),
            "mean_m_s": round(self._mean_m_s, 1),
            "problem": self._problem(True),
            "is_known": self.is_known,
            "stow_above_m_s": wind["stow_above_m_s"],
            "mean_above_m_s": wind["mean_above_m_s"],
            "resume_below_m_s": wind["resume_below_m_s"],
            "resume_in_s": None if calm_ms is None else wind["hold_s"] - calm_ms // 1000,
        }

    def close(self) -> None:
        if self._anemometer:
            self._anemometer.close()

    def _problem(self, counts_doubt: bool) -> str:
        if self._feed_is_silent:
            return "the wind feed is silent"
        if self._anemometer and self._anemometer.problem:
            return self._anemometer.problem
        return _SILENT if counts_doubt and self._is_doubted else ""

    def _judge(self, now_ms: int, heard: int) -> None:
        """`heard` is the source that has just shown itself alive, if any."""
        wind, held_for = self._settings, self.demands["wind"]
        elapsed_ms = 0 if self._unread else max(0, ticks_diff(now_ms, self._judged_ms))
        self._judged_ms = now_ms
        speed = max(self._own_m_s, self._feed_m_s)
        # After a restart the mean spans only what has been seen: it does not assume a calm.
        self._mean_m_s += (speed - self._mean_m_s) * elapsed_ms / max(1, self._span_ms + elapsed_ms)
        self._span_ms = min(self._span_ms + elapsed_ms, wind["mean_s"] * 1000)

        problem, storm = self._problem(bool(held_for)), ""
        if speed > wind["stow_above_m_s"]:
            storm = _GUST
        elif self._mean_m_s > wind["mean_above_m_s"]:
            storm = _HIGH_MEAN
        if problem:
            self._hold(problem)
        elif storm:  # the two take turns in any gale, so the first one stands
            self._hold(held_for if held_for in (_GUST, _HIGH_MEAN) else storm)
        elif held_for and held_for not in (_GUST, _HIGH_MEAN, _RESTARTED):
            self._hold("waiting for a calm")
        self._unproved &= ~heard
        if problem or speed >= wind["resume_below_m_s"] or not held_for:
            self._calm_ms, self._unproved = None, self._sources
        elif storm:
            self._calm_ms = None
        elif not self._unproved:
            self._count_calm(now_ms)

    def _count_calm(self, now_ms: int) -> None:
        """Time counts only from one sign of life to the next: silence is not a calm."""
        since_ms, self._proved_ms = ticks_diff(now_ms, self._proved_ms), now_ms
        self._unproved = self._sources
        if self._calm_ms is None:
            self._calm_ms = since_ms = 0
            if self._anemometer:  # one low reading may be the very one in which a wire broke
                return
        self._calm_ms += since_ms
        if self._calm_ms >= self._settings["hold_s"] * 1000:
            self._hold("")

    def _hold(self, reason: str) -> None:
        self.demands["wind"] = reason
        self._held.put(True if reason else None)
