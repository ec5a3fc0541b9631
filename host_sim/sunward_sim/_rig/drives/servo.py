"""A hobby servo that knows only the pulses it gets."""

from sunward_sim._board.board import SECOND_US
from sunward_sim._rig.drives.shaft import Mounting, Shaft

_FRAME_US = 20_000
_SAME_MOVE_US = 500_000  # a ramp may pause this long, for a flash write, and still be one move


def build(mounting: Mounting) -> Shaft:
    servo = ServoShaft(mounting)
    wire = mounting.board.wires[mounting.settings[mounting.name]["pin"]]

    def on_change() -> None:
        if wire.is_frozen:
            servo.freeze()
        elif wire.level:
            servo.receive(50, _FRAME_US)
        else:
            servo.receive(wire.frequency, wire.duty * SECOND_US / (wire.frequency or 1))

    wire.watchers.append(on_change)
    return servo


class ServoShaft(Shaft):
    """It follows at once: the firmware's ramp is far slower than any servo.

    `step_us` is the resolution of whatever makes the pulses.
    """

    def __init__(self, mounting: Mounting, step_us: float = 0.31) -> None:
        super().__init__(mounting)
        self._board, self._mounting = mounting.board, mounting
        self._drive = drive = mounting.settings[mounting.name]
        self._middle_us = (drive["min_pulse_us"] + drive["max_pulse_us"]) / 2
        self._per_us = drive["travel"] / drive["gear_ratio"]
        self._per_us /= (drive["max_pulse_us"] - drive["min_pulse_us"]) * (-1) ** drive["reverse"]
        coarse = self._board.port == "esp32" and self._board.chip != "ESP32"
        self._resolution = abs(self._per_us) * max(step_us, 2.45 if coarse else 0)
        self.tolerance = 0.1 + 2 * self._resolution
        low, high = mounting.limits
        self._horn = self._panel = self._commanded = min(max(0.0, low), high)
        self._commanded_life = 0  # the first pulse of a life is a jump that nothing can ramp
        self._changed_us = self._counted_us = self._stopped_us = 0
        self._direction = 0
        self._is_powered = False

    @property
    def angle(self) -> float:
        return self._panel

    @property
    def direction(self) -> int:
        return self._direction if self._board.now_us - self._changed_us < _SAME_MOVE_US else 0

    def settle_accounts(self) -> None:
        if self._is_powered:
            self.holding_s += (self._board.now_us - self._counted_us) / SECOND_US
        self._counted_us = self._board.now_us

    def freeze(self) -> None:
        """The PWM clock stopped. A zero duty only takes effect at the end of the period."""
        if self._is_powered or self._board.now_us - self._stopped_us < _FRAME_US:
            self._violate("illegal pulse", "PWM froze while it was pulsing")

    def receive(self, frequency: float, width_us: float) -> None:
        self.settle_accounts()
        if self._is_powered and not width_us:
            self._stopped_us = self._board.now_us
        self._is_powered = bool(width_us)
        if not width_us:
            return
        drive = self._drive
        in_range = drive["min_pulse_us"] - 0.05 <= width_us <= drive["max_pulse_us"] + 0.05
        if not (in_range and 40 <= frequency <= 60):
            self._violate("illegal pulse", f"{width_us:.1f} us at {frequency:g} Hz")
            return
        self._command(drive["zero_offset"] + (width_us - self._middle_us) * self._per_us)
        if self.on_drive:
            self.on_drive()

    def _command(self, angle: float) -> None:
        board, (low, high) = self._board, self._mounting.limits
        if not low - 0.005 <= angle <= high + 0.005:
            self._violate("past a limit", f"commanded to {angle:.2f}")
        change, since_us = angle - self._commanded, board.now_us - self._changed_us
        # Two frames' worth at most, however long the rest before it; 1 ms for whole ticks.
        allowed = self.speed_deg_s * (min(since_us, 2 * _FRAME_US) + 1000) / SECOND_US
        if self._commanded_life == board.life and abs(change) > allowed + 2 * self._resolution:
            self._violate("over speed", f"{change:+.2f} degrees in {since_us / 1000:.0f} ms")
        self._commanded_life = board.life
        if not change:
            return
        self.moves += since_us > _SAME_MOVE_US
        self.moving_s += max(abs(change) / self.speed_deg_s, _FRAME_US / SECOND_US)
        self._commanded, self._changed_us = angle, board.now_us
        self._direction = 1 if change > 0 else -1

        errors = self._mounting.errors
        if abs(angle - self._horn) > errors.dead_band:
            self._horn = angle
        slack = errors.backlash / 2
        self._panel = min(max(self._panel, self._horn - slack), self._horn + slack)

    def _violate(self, kind: str, detail: str) -> None:
        self._mounting.violations.add(kind, f"{self._mounting.name}: {detail}")
