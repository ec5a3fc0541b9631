"""What the model of any drive is built from, and what it shows of itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sunward_sim._board.board import Board
from sunward_sim._rig.flaws import RigErrors
from sunward_sim._rig.violations import Violations
from sunward_sim._types import AnyServo, GearedDrive

_Drive_co = TypeVar("_Drive_co", covariant=True)


@dataclass(frozen=True)
class Mounting(Generic[_Drive_co]):
    """What a drive's model is built from."""

    board: Board
    name: str  # "phi_drive" or "secondary_drive"
    drive: _Drive_co  # that section, describing the hardware as it really is
    limits: tuple[float, float]
    stow_angle: float
    errors: RigErrors
    violations: Violations


class Shaft:
    """A driven axis. It learns what to do from wires and buses alone."""

    tolerance = 0.3  # how near a healthy drive comes to its target, in degrees
    slow_start_s = 0.0  # how much later than a servo it may be under way: dead time, say
    homing_s = 0.0  # how long after a boot it may spend finding its position
    recovery_s = 0.0  # how long after one of its faults has cleared it may wait to retry

    def __init__(self, mounting: Mounting[AnyServo | GearedDrive]) -> None:
        self.moves = 0
        self.moving_s = 0.0
        self.holding_s = 0.0  # powered, whether moving or not
        self.on_drive: Callable[[], None] | None = None  # called as the firmware powers it
        # Its lasting faults: a name, and a function that starts (True) or ends (False) it.
        self.faults: dict[str, Callable[[bool], None]] = {}
        self.speed_deg_s: float = mounting.drive.get("speed_deg_s", 1)

    @property
    def angle(self) -> float:
        """Where the shaft really is."""
        raise NotImplementedError

    @property
    def direction(self) -> int:
        """1 or -1 while it is being driven up or down, else 0."""
        raise NotImplementedError

    @property
    def is_cooling(self) -> bool:
        """Whether it has run so much that it may rightly pause, for anything but a stow."""
        return False

    def settle_accounts(self) -> None:
        """Bring `moving_s` and `holding_s` up to the present."""
