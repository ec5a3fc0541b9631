"""The status LED: a group of flashes every five seconds, counted to tell the state."""

from sunward._compat import const, ticks_diff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

_FLASHES = {"stow": 2, "manual": 3, "no_time": 4, "fault": 5}  # and 1 when all is well
_PERIOD_MS = const(5000)
_SLOT_MS = const(400)
_ON_MS = const(80)


class Led:
    def __init__(self, pin: "Pin", now_ms: int) -> None:
        self._pin = pin
        self._began_ms = now_ms
        self._has_flashed = False  # in this period

    def step(self, state: str, now_ms: int) -> int:
        age_ms = ticks_diff(now_ms, self._began_ms)
        if not 0 <= age_ms < _PERIOD_MS:
            self._began_ms, age_ms, self._has_flashed = now_ms, 0, False
        if self._has_flashed:
            return _PERIOD_MS - age_ms
        if age_ms >= _FLASHES.get(state, 1) * _SLOT_MS - (_SLOT_MS - _ON_MS):
            self.off()
            self._has_flashed = True
            return _PERIOD_MS - age_ms
        age_ms %= _SLOT_MS
        self._pin.value(age_ms < _ON_MS)
        return (_ON_MS if age_ms < _ON_MS else _SLOT_MS) - age_ms

    def off(self) -> None:
        self._pin.value(0)
