"""A DS3231 for the emulated Pico's I2C bus, after the register map in Maxim's datasheet."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rp2040py.peripherals.i2c import RPI2C

_Answer = TypeVar("_Answer")

_ADDRESS = 0x68
_REGISTERS = 0x13
_CONTROL, _STATUS, _TEMPERATURE = 0x0E, 0x0F, 0x11
_BYTE_NS = 90_000  # nine clocks at 100 kHz


class Ds3231:
    """Keeps emulated time. With no `unix` it is new from the factory: stopped, and in 2000."""

    def __init__(self, unix: float | None = None) -> None:
        self._registers = bytearray(_REGISTERS)
        self._registers[_CONTROL] = 0x1C
        self._registers[_STATUS] = 0x88 if unix is None else 0x08
        self._registers[_TEMPERATURE] = 25
        self._offset_s = 946_684_800 if unix is None else unix
        self._pointer = 0
        self._wants_pointer = self._time_written = False

    @property
    def unix(self) -> float:
        return self._offset_s + self._seconds()

    @unix.setter
    def unix(self, unix: float) -> None:
        self._offset_s = unix - self._seconds()

    @property
    def has_stopped(self) -> bool:
        return bool(self._registers[_STATUS] & 0x80)

    def attach(self, i2c: "RPI2C", seconds: Callable[[], float]) -> None:
        self._seconds = seconds

        def after_a_byte(complete: Callable[[_Answer], None], value: _Answer) -> None:
            i2c.rp2040.clock.create_alarm(lambda: complete(value)).schedule(_BYTE_NS)

        def on_stop() -> None:
            self._take_time()
            i2c.complete_stop()

        i2c.on_connect = lambda address, _: after_a_byte(i2c.complete_connect, self._start(address))
        i2c.on_write_byte = lambda byte: i2c.complete_write(self._write(byte))
        i2c.on_read_byte = lambda _: after_a_byte(i2c.complete_read, self._read())
        i2c.on_stop = on_stop

    def _start(self, address: int) -> bool:
        """The chip copies the time to its registers at each START."""
        self._take_time()
        now = datetime.fromtimestamp(int(self.unix), UTC)
        self._registers[:7] = bytes.fromhex(f"{now:%S%M%H}0{now.isoweekday()}{now:%d%m%y}")
        self._wants_pointer = True
        return address == _ADDRESS

    def _read(self) -> int:
        byte = self._registers[self._pointer]
        self._pointer = (self._pointer + 1) % _REGISTERS
        return byte

    def _write(self, byte: int) -> bool:
        if self._wants_pointer:
            self._pointer, self._wants_pointer = byte, False
            return byte < _REGISTERS
        if self._pointer == _STATUS:  # its flags can only be cleared
            byte &= self._registers[_STATUS] | 0x08
        if self._pointer < _TEMPERATURE:
            self._registers[self._pointer] = byte
        self._time_written |= self._pointer < 7
        self._pointer = (self._pointer + 1) % _REGISTERS
        return True

    def _take_time(self) -> None:
        """Raises ValueError if the firmware wrote anything but a 24-hour time in BCD."""
        if self._time_written:
            self._time_written = False
            fields = (self._registers[:3] + self._registers[4:7]).hex(" ")
            self.unix = datetime.strptime(f"{fields} Z", "%S %M %H %d %m %y %z").timestamp()
