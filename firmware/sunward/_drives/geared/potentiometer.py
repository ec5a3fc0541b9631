"""Feedback from a potentiometer, whose voltage is in line with the travel."""

from sunward._compat import const
from sunward._drives.geared.parts import DriveError, Feedback
from sunward._geometry.gearing import gearing_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._board.hardware import Hardware
    from sunward._types.settings import GearedDrive

_NOISE_V = 0.005  # six counts of a 12-bit converter
_FLOOR_V = 0.17  # an ESP32 reads a grounded pin as 0.14 V
_ROOF_V = 3.08  # and reads no more than 3.1 V


class Potentiometer(Feedback):
    is_absolute = True

    def __init__(self, hardware: "Hardware", drive: "GearedDrive") -> None:
        self._volts = hardware.voltmeter(drive["feedback_pin"])
        gearing = gearing_of(drive)
        self._low_travel, self._low_v = gearing.travel(drive["low_angle"]), drive["low_v"]
        span = gearing.travel(drive["high_angle"]) - self._low_travel
        self._per_volt = span / (drive["high_v"] - self._low_v)
        self.resolution = _NOISE_V * abs(self._per_volt)

    def read(self) -> float:
        samples = sorted([self._volts() for _ in range(5)])
        volts = (samples[1] + samples[2] + samples[3]) / 3  # without the spikes
        if not _FLOOR_V < volts < _ROOF_V:
            raise DriveError("its potentiometer reads off the scale: check the wires")
        return self._low_travel + (volts - self._low_v) * self._per_volt
