"""What a geared axis is made of: a motor, feedback on how far it has gone, and its ends.

All work in travel: degrees of the axis, or mm of a linear actuator.
"""

from sunward._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from sunward._types.drives import GearedDrive

GRACE_MS = const(150)  # for which a motor runs on without a turn of the loop


class DriveError(Exception):
    """The drive cannot go on. The message is for the user."""


class Motor:
    """Turns power into travel."""

    must_hold = False  # whether it keeps its power at rest
    slips = False  # whether the axis may move by itself when the power is off
    run_on_s = 0.01  # of travel at full speed that follows a note, when the power goes
    was_cut = False  # by the dead-man timer, since the last run()
    runs_by_itself = False  # between turns of the loop
    effort = 1.0  # that of the last run(), or -1 without power; 1 if take_travel() is exact
    heat = 0.0  # the share of its duty limit that is used up

    def run(self, direction: int, effort: float, left: float, now_ms: int) -> int:
        """Drive on, with `left` travel to go; returns the milliseconds until the next call.

        An `effort` of 0 is the slowest it can go, and 1 the fastest.
        """
        raise NotImplementedError

    def stop(self) -> None:
        """End the run."""

    def release(self) -> None:
        """Cut all power."""

    def pass_time(self, elapsed_ms: int) -> None:
        """Called at every step, running or not."""

    def take_travel(self) -> float:
        """How far it should have gone since the last call, by the power that it was given."""
        raise NotImplementedError

    def deaf_ms(self, within_ms: int) -> int:
        """For how long it may have run while the board heard no pulse, so recently."""
        return 0

    def phase_after(self, travel: float) -> int:
        """Which of its coils will be on after so much more travel, if the board chooses them."""
        return 0

    def resume_at(self, phase: int) -> None:
        """At boot, before any run."""

    def take_over(self, old: "Motor") -> None:
        self.heat = old.heat


class Feedback:
    """Measures travel. Unless it `is_absolute`, from wherever the axis was at boot."""

    is_absolute = False
    is_on_panel = False  # and not on the motor's side of the play in the gears
    is_timed = False  # nothing measures it: it is the motor's run time
    resolution = 0.0  # the least change that is surely motion
    noise = 0.0  # the standard error of a reading
    correction = 0.0  # the part of a reading that no sensor has seen
    slack = 0.0  # travel that its noise may hide
    lag_ms = 0  # by which what its sensor has seen may trail the axis
    steadiness = 1.0  # until it is 1, a reading improves if the axis rests and it is read often
    is_surprised = False  # so it wants to be read often, though the axis is at rest
    unchecked = 0.0  # travel by time since it was last zeroed
    doubt = ""  # why its readings may be wrong
    is_suspect = False  # whether they are odd enough to be checked at a switch
    has_failed = False  # whether they are wrong, so that only a stow may go on

    def read(self, driven: float = 0, pace: float = 0) -> float:
        """The motor was `driven` so far since the last one, at a `pace` that is 0 if unknown."""
        raise NotImplementedError

    def expect(self, direction: int) -> None:
        """The motor is about to turn that way, or with 0 has come to rest.

        It is said again whenever the motor slows down.
        """

    def forgive(self) -> None:
        """The axis has stalled or given up, and will try afresh."""

    def zeroed(self) -> None:
        """The count has been put right."""
        self.forgive()

    def take_over(self, old: "Feedback") -> bool:
        """Settings were changed, but not its drive's. Returns whether it reads as `old` did."""
        return True

    def raw(self) -> "dict[str, object]":
        """What its sensor last said, before any calibration."""
        return {}


class Ends:
    """What marks the ends of the travel, and how a count is zeroed. A side is -1 (min) or 1 (max).

    This class itself is for an axis that has nothing there, and whose feedback is absolute.
    """

    doubt = ""  # why the count may be wrong, though the axis goes on
    is_due = False  # whether the axis should home before its next move

    def is_on(self, side: int) -> bool:
        """Whether a switch says that the axis is at that end."""
        return False

    def is_believable(self, side: int) -> bool:
        return False

    def problem(self, side: int, text: str) -> DriveError:
        end = "max" if side > 0 else "min"
        return DriveError("its %s switch %s: check it and its wires" % (end, text))

    def may_halt(self, side: int) -> bool:
        """Whether a stall that way would be the drive's own end stop."""
        return False

    def home(self, target: float, gives_way: "Callable[[], bool]") -> "Generator[int, None, bool]":
        """Zero the count. Returns False if it gave way.

        Whatever goes wrong, the count is kept: a stow may need it.
        """
        raise NotImplementedError

    def push_to(self, target: float, gives_way: "Callable[[], bool]") -> "Iterator[int] | None":
        """The move to make, if the target is at an end and is best reached by running into it."""
        return None

    def zeroed(self) -> None:
        """A person has said where the axis is."""
        self.doubt = ""

    def halted(self) -> None:
        """The power is off, and the angle has been noted to the last step."""

    def forgive(self) -> None:
        """A person has looked at the rig, and says that it may go on."""
        self.doubt = ""

    def take_over(self, old: "Ends") -> None:
        self.doubt = old.doubt


def speed_of(drive: "GearedDrive", direction: int = 1) -> float:
    """Travel a second."""
    if "arm_mm" in drive:
        up, down = drive["speed_mm_s"], drive.get("down_speed_mm_s")
    else:
        up, down = drive["speed_deg_s"], drive.get("down_speed_deg_s")
    return down if down and direction < 0 else up
