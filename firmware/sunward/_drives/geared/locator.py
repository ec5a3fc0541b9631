"""Where a geared axis is: by its feedback, by its note on flash, or failing those by run time."""

from sunward._compat import clamp, const
from sunward._drives.geared.parts import DriveError, speed_of
from sunward._geometry.gearing import gearing_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from sunward._drives.axis import Role
    from sunward._drives.geared.parts import Feedback, Motor
    from sunward._types.settings import GearedDrive

_LEAST_SLACK = 0.75  # degrees by which the note may be wrong while the axis moves
_SLACK_S = 0.3  # or what it turns in this time, so that the writes do not slow it
_REST_SLACK = 0.4


class Locator:
    """Travel is counted from wherever the axis was at boot, unless the feedback is absolute."""

    def __init__(
        self, motor: "Motor", feedback: "Feedback", drive: "GearedDrive", role: "Role"
    ) -> None:
        self.feedback = feedback
        self.gearing = gearing = gearing_of(drive)
        self.half_play = drive["backlash"] / 2
        self.travel = 0.0  # at the last measure()
        self.position: float | None = None  # of the panel
        self.is_rough = False  # whether it may be a few degrees out
        # Travel that the motor was driven for while no pulse came. Unless it was jammed, it moved.
        self.unseen = 0.0
        self.may_go_by_time = False  # when absolute feedback fails
        self.problem = ""  # with absolute feedback
        self._motor = motor
        self._origin = 0.0  # the gearing's travel where this one's is 0
        self._since_change = 0.0  # travel that the motor was driven for, since the reading changed
        self._note = role.angle_of(role.name)
        speed_deg_s = speed_of(drive) / gearing.per_degree(role.stow)
        self._most_slack = max(_LEAST_SLACK, _SLACK_S * speed_deg_s)
        self._slack = self._most_slack / 8  # at first, or a run of short lives would note nothing
        noted = self._note.get()
        if noted and (feedback.is_absolute or not motor.slips):
            self._recall(noted[0], noted[1])

    def take_over(self, old: "Locator") -> None:
        if old.position is not None and not self.feedback.is_absolute:
            try:
                old.measure()  # it may have coasted on
            except DriveError:
                return
            self._recall(old._angle(), old.unseen)
            self.position = old.position

    def measure(self) -> float:
        """Raises DriveError if the feedback has failed, and it may not or cannot go by time."""
        driven = self._motor.take_travel()
        try:
            travel, self.problem = self.feedback.read() + self.unseen, ""
        except DriveError as error:
            self.problem, self.is_rough = str(error), True
            self._move_to(self.travel + driven)
            if not self.may_go_by_time or self.position is None:
                raise
            return self.travel
        self._since_change = self._since_change + driven if travel == self.travel else 0.0
        if self.feedback.is_absolute:
            self.is_rough = False
            if self.position is None:
                self.position = self.gearing.angle(travel)
        self._move_to(travel)
        return travel

    def is_near(self, angle: float) -> bool:
        """Within the play of the gears, and the rounding of a note."""
        return self.position is not None and abs(self.position - angle) < self.half_play + 0.3

    def reading_at(self, angle: float, direction: int) -> float:
        """The travel at which the panel has been pushed to `angle` in that direction."""
        return self.gearing.travel(angle + direction * self.half_play) - self._origin

    def fix(self, angle: float, direction: int, travel: float) -> None:
        """At `travel`, the panel had been pushed to `angle` in that direction."""
        self._origin = self.gearing.travel(angle + direction * self.half_play) - travel
        self.position, self.is_rough = angle, False
        self.measure()

    def lose(self) -> None:
        if not self.feedback.is_absolute:
            self.position = None
            self._note.put(None)

    def presume_it_moved(self) -> None:
        """No pulse came. That is a jam or a cut wire, and only the future can tell which."""
        if not self.feedback.is_absolute:
            self.unseen += self._since_change
            self._move_to(self.travel + self._since_change)
            self._since_change, self.is_rough = 0.0, True

    def settle_doubt(self, was_jammed: bool) -> None:
        """Take back the unseen travel, or else keep it for good."""
        if not was_jammed:
            self._origin += self.unseen
        self.unseen = 0.0
        self.measure()

    def note_progress(self, direction: int) -> None:
        """Under way, the note runs ahead, so that it is as often too far as too short."""
        if self._write_note(self._slack, direction * self._slack * 0.9):
            self._slack = min(2 * self._slack, self._most_slack)

    def note_rest(self, is_exact: bool) -> None:
        self._write_note(0.02 if is_exact else _REST_SLACK, 0.0)

    def _write_note(self, slack: float, lead: float) -> bool:
        """If it is wrong by more than `slack`. The angle is on the motor's side of the play."""
        if self.position is None:
            return False
        angle, noted = self._angle(), self._note.get()
        if self.unseen:  # hours of tries to and fro must not wear the flash
            slack = 5 * self._most_slack
        if noted and abs(angle - noted[0]) <= slack and bool(noted[1]) == bool(self.unseen):
            return False
        self._note.put([round(angle + lead, 2), round(self.unseen, 2)])
        return True

    def _recall(self, angle: float, unseen: float) -> None:
        self.travel = self.gearing.travel(angle)
        if not self.feedback.is_absolute:
            self.unseen, reading = unseen, self.feedback.read() + unseen
            self._origin, self.travel = self.travel - reading, reading
        self.position, self.is_rough = angle, True

    def _angle(self) -> float:
        return self.gearing.angle(self._origin + self.travel)

    def _move_to(self, travel: float) -> None:
        """The panel stays where it is until the play is taken up."""
        self.travel = travel
        if self.position is not None:
            angle = self._angle()
            self.position = clamp(self.position, angle - self.half_play, angle + self.half_play)
