"""NXP's PCA9685 as its data sheet describes it, with servos on its channels."""

from collections.abc import Callable

from sunward_sim._board.board import SECOND_US, Board
from sunward_sim._rig.drives.servo import ServoShaft
from sunward_sim._rig.drives.shaft import Mounting, Shaft
from sunward_sim._types import Pca9685Drive

MODE1, MODE2, LED0, PRE_SCALE = 0x00, 0x01, 0x06, 0xFE
_AUTO_INCREMENT, _SLEEP, _FULL = 0x20, 0x10, 0x10
_INVERT = 0x10  # in MODE2
_LAST_LED = 0x45
_UNCALIBRATED_HZ = 26_400_000  # of a chip whose settings do not say: real ones span 23 to 27 MHz


def build(mounting: Mounting[Pca9685Drive]) -> Shaft:
    board, drive = mounting.board, mounting.drive
    chip = board.i2c.get(drive["address"])
    if not isinstance(chip, Pca9685):
        chip = Pca9685(board, drive["address"], drive.get("oscillator_hz", _UNCALIBRATED_HZ))
        if "clock_pin" in drive:
            chip.wire_to_board(15, drive["clock_pin"])
    servo = ServoShaft(mounting, step_us=122 * SECOND_US / chip.oscillator_hz)
    servo.homing_s = 1.0 * ("clock_pin" in drive)  # to time the oscillator
    servo.recovery_s = 310  # it asks every second, but the simulator skips to the next plan
    servo.faults.update({"chip absent": chip.unplug, "chip brown-out": chip.brown_out})
    chip.listeners[drive["channel"]] = servo.receive
    return servo


class Pca9685:
    """It shares the board's supply, so only a power cut stops it: a reset of the board does not."""

    def __init__(self, board: Board, address: int, oscillator_hz: float) -> None:
        self.oscillator_hz = oscillator_hz
        self.listeners: dict[int, Callable[[float, float], None]] = {}  # frequency, width in us
        self._board, self._address = board, address
        self._outputs: dict[int, tuple[float, float]] = {}
        self._absences = 0
        self._power_on()
        board.i2c[address] = self
        self._supply = board.wires[f"supply of {address:#x}"]  # a reset lets go of every wire
        self._supply.level = 1
        self._supply.watchers.append(self._on_board_reset)

    def read(self, register: int, count: int) -> bytes:
        return bytes(self.registers[each] for each in self._addresses(register, count))

    def write(self, register: int, data: bytes) -> None:
        for byte in data:
            if _LAST_LED < register < PRE_SCALE or register > PRE_SCALE:
                raise ValueError(f"the virtual PCA9685 has no register {register:#x}")
            if register != PRE_SCALE:
                self.registers[register] = byte & 0x7F if register == MODE1 else byte
            elif self.registers[MODE1] & _SLEEP:
                self.registers[register] = max(byte, 3)
            register = self._addresses(register, 2)[1]
        self._update()  # outputs change at the STOP

    def output(self, channel: int) -> tuple[float, float]:
        """Frequency, and pulse width in microseconds."""
        count_us = (self.registers[PRE_SCALE] + 1) * SECOND_US / self.oscillator_hz
        on_low, on_high, off_low, off_high = self.registers[LED0 + 4 * channel :][:4]
        counts = ((off_high << 8 | off_low) - (on_high << 8 | on_low)) % 4096
        counts = 0 if off_high & _FULL else 4096 if on_high & _FULL else counts
        if self.registers[MODE2] & _INVERT:
            counts = 4096 - counts
        is_asleep = self.registers[MODE1] & _SLEEP
        return SECOND_US / (4096 * count_us), 0 if is_asleep else counts * count_us

    def unplug(self, is_absent: bool) -> None:
        """Its bus wires come loose. It pulses on."""
        self._absences += 1 if is_absent else -1
        if self._absences:
            self._board.i2c.pop(self._address, None)
        else:
            self._board.i2c[self._address] = self

    def brown_out(self, begins: bool) -> None:
        """Its supply dips, and it comes back as new."""
        if begins:
            self._power_on()

    def wire_to_board(self, channel: int, pin: int) -> None:
        wire, is_pulsing = self._board.wires[pin], False

        def pulse() -> None:
            nonlocal is_pulsing
            frequency, width_us = self.output(channel)
            is_pulsing = bool(width_us)
            if is_pulsing:
                wire.sense(1)
                wire.sense(0)
                self._board.after(round(SECOND_US / frequency), pulse)

        self.listeners[channel] = lambda *_: None if is_pulsing else pulse()

    def _addresses(self, register: int, count: int) -> list[int]:
        if not self.registers[MODE1] & _AUTO_INCREMENT:
            return [register] * count
        wrap = _LAST_LED + 1 if register <= _LAST_LED else PRE_SCALE + 1
        return [(register + i) % wrap for i in range(count)]

    def _power_on(self) -> None:
        self.registers = bytearray(256)
        self.registers[:LED0] = b"\x11\x04\xe2\xe4\xe8\xe0"
        self.registers[LED0 + 3 : _LAST_LED + 1 : 4] = bytes([_FULL]) * 16
        self.registers[PRE_SCALE] = 0x1E
        self._update()

    def _on_board_reset(self) -> None:
        self._supply.level = 1
        if self._board.reset_cause == "power":
            self._power_on()

    def _update(self) -> None:
        for channel, listener in self.listeners.items():
            output = self.output(channel)
            if output != self._outputs.get(channel):
                self._outputs[channel] = output
                listener(*output)
