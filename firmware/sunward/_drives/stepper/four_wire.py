"""A stepper whose coils the board switches itself, in half steps, through adafruit_motor."""

from adafruit_motor.stepper import BACKWARD, FORWARD, INTERLEAVE, StepperMotor

from sunward._compat import const
from sunward._drives.stepper.timing import Stepper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from sunward._board.hardware import Hardware
    from sunward._drives.geared.parts import Motor
    from sunward._types.settings import StepperDrive


class _Coil:
    """A pin in the shape that adafruit_motor drives."""

    def __init__(self, hardware: "Hardware", pin: int) -> None:
        self._pin = hardware.output(pin)

    @property
    def value(self) -> int:
        return self._pin.value()

    @value.setter
    def value(self, level: int) -> None:
        self._pin.value(level)


class FourWire(Stepper):
    """Upward, the coils take their turns in the order a1, b1, a2, b2."""

    def __init__(self, hardware: "Hardware", drive: "StepperDrive") -> None:
        super().__init__(drive, 2, 1)
        self._pins = drive["a1_pin"], drive["a2_pin"], drive["b1_pin"], drive["b2_pin"]
        coils: Any = [_Coil(hardware, pin) for pin in self._pins]
        self._motor = StepperMotor(*coils, microsteps=None)

    def release(self) -> None:
        self._motor.release()

    def take_over(self, old: "Motor") -> None:
        if isinstance(old, FourWire) and old._pins == self._pins:
            self._motor = old._motor  # it knows which coil the rotor rests at

    def _step(self, direction: int, count: int) -> None:
        self._motor.onestep(direction=BACKWARD if direction > 0 else FORWARD, style=INTERLEAVE)
