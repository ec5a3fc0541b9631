"""Feedback from a reed switch or Hall sensor that pulses as the motor turns."""

from sunward._compat import const, ticks_diff
from sunward._drives.geared.parts import Feedback, speed_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._board.hardware import Hardware
    from sunward._types.settings import GearedDrive

_BOUNCE_US = const(2000)


class PulseCounter(Feedback):
    """One wire tells no direction, so a pulse counts the way the motor was last driven.

    The signal falls at opposite ends of a magnet on the way up and on the way down. Its level
    says whether the sensor is over a magnet or between two, so a reversal loses no count.
    """

    def __init__(self, hardware: "Hardware", drive: "GearedDrive") -> None:
        self._pitch = 1 / (
            drive["pulses_per_mm"] if "arm_mm" in drive else drive["pulses_per_degree"]
        )
        self.resolution = self._pitch / 2
        self._bounce_us = min(_BOUNCE_US, int(250_000 * self._pitch / speed_of(drive)))
        self._ticks_us = hardware.ticks_us
        self._magnet = self._fell_us = 0  # the last one reached, and when
        self._heading = 1
        self._is_counting = False
        self._pin = hardware.input(drive["feedback_pin"])
        hardware.on_fall(self._pin, self._on_fall)

    def read(self) -> float:
        return (2 * self._magnet + self._heading * self._pin.value()) * self.resolution

    def expect(self, direction: int) -> None:
        if direction == -self._heading:
            self._magnet += self._heading * self._pin.value()
            self._heading = direction
        self._is_counting = bool(direction)  # at rest, wind may rock a magnet to and fro

    def _on_fall(self, _pin: object) -> None:
        now_us = self._ticks_us()
        if self._is_counting and not 0 <= ticks_diff(now_us, self._fell_us) < self._bounce_us:
            self._magnet += self._heading
            self._fell_us = now_us
