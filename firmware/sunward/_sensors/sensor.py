"""What every sensor is: something that the tracker polls, and then reads."""

from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from sunward._types import Pose, Vector
    from sunward._types.records import Record
    from sunward._types.settings import Changes

    class RigView(Protocol):
        """All that a sensor may know of the rig."""

        @property
        def is_following(self) -> bool:
            """Whether the sun is up, and no hold is in force."""

        def has_time(self) -> bool: ...

        def is_moving(self) -> bool: ...

        def pose(self) -> Pose | None:
            """Where the shafts are, if that is known."""


class Sensor:
    """It moves nothing and changes nothing. After each step the tracker reads these attributes."""

    def __init__(self) -> None:
        # For each hold that it can ask for, why it does now, or "". Any name will do for a stow.
        # One that can ask for "stop" has that key from the start.
        self.demands: dict[str, str] = {}
        self.busy = False  # in the middle of a measurement, so the board must not sleep
        self.unix: int | None = None  # the time, if this step learned it
        self.changes: Changes | None = None  # settings that it found to be otherwise
        self.mark: tuple[int, Pose] | None = None  # when, and at which pose, it faced the sun

    def step(self, now_ms: int, rig: "RigView") -> int:
        """Do what is due; returns the milliseconds until it wants to look again.

        It must cope with a gap of any length between steps, because the board may sleep.
        """
        raise NotImplementedError

    def take_over(self, old: "Any") -> None:
        """Settings were changed: carry on from the closed sensor that this one replaces."""

    def hear_verdict(self, is_taken: bool, objection: str) -> None:
        """What became of its `unix`."""

    def report(self) -> "Record":
        """Its entry in the status record."""
        return {}

    def close(self) -> None:
        """Let go of interrupts and buses."""


class Adviser(Sensor):
    """A sensor that has a say in where the panel points while the sun is up."""

    def advise(self, pose: "Pose", sun: "Vector", unix: int, is_backtracking: bool) -> "Pose":
        """The pose to take instead of the computed one."""
        raise NotImplementedError
