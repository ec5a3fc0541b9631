"""An axis that a motor turns through gears: homing, backlash, faults and retries."""

from sunward._compat import IDLE_MS, clamp, const
from sunward._drives.axis import Axis
from sunward._drives.geared.mover import Mover
from sunward._drives.geared.parts import DriveError
from sunward._drives.geared.stow_note import StowNote
from sunward._geometry.gearing import gearing_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from machine import Pin

    from sunward._board.hardware import Hardware
    from sunward._drives.axis import Role
    from sunward._drives.geared.parts import Feedback, Motor
    from sunward._types.settings import GearedDrive

_FIRST_RETRY_MS = const(10_000)
_LAST_RETRY_MS = const(600_000)
_NIGHT_MS = const(10_800_000)  # so long at the night position, and it homes as it leaves
_RELEASE_DEG = const(2)  # a switch must let go within this
_SLIP_DEG = const(1)  # pushed further than this at rest, an axis that can tell goes back


class GearedAxis(Axis):
    """The work is one generator, _work(), that step() resumes. A side is -1 (min) or 1 (max).

    A counted position is lost with the power, and found again at a limit switch.
    """

    def __init__(
        self,
        hardware: "Hardware",
        drive: "GearedDrive",
        role: "Role",
        motor: "Motor",
        feedback: "Feedback",
    ) -> None:
        super().__init__(*role.limits)
        self._drive = drive
        self._name = role.name
        self._stow, self._night = role.stow, role.night
        self._mover = Mover(motor, feedback, drive, lambda: self.target == self._stow)
        self._gearing = gearing = gearing_of(drive)
        self._half_play = drive["backlash"] / 2
        self._release_travel = (_RELEASE_DEG + drive["backlash"]) * min(
            map(gearing.per_degree, role.limits)
        )
        self._switches: dict[int, tuple[Pin, float]] = {}  # by side: its pin, and its angle
        if "min_switch_pin" in drive:
            self._switches[-1] = hardware.input(drive["min_switch_pin"]), drive["min_switch_angle"]
        if "max_switch_pin" in drive:
            self._switches[1] = hardware.input(drive["max_switch_pin"]), drive["max_switch_angle"]
        self._origin = 0.0 if feedback.is_absolute else None  # the travel at a reading of 0
        self._reached: float | None = None  # the target of the last finished move
        self._stuck_at: float | None = None  # the reading at which a switch last came on
        self._should_home = False
        self._rested_ms = self._retry_ms = self._back_off_ms = 0
        self._steps = self._work()
        self._note: StowNote | None = None
        if not feedback.is_absolute:
            self._note = StowNote(role.stowed_at, role.stow, hardware.ticks_ms())
        if self._note and self._note.says_stowed():
            self._origin = gearing.travel(self._stow) - feedback.read()
            self.position = self._reached = self._stow
            self._should_home = True

    @property
    def moving(self) -> bool:
        return self.target is not None and (self.target != self._reached or self._mover.is_active)

    def step(self, now_ms: int) -> int:
        mover = self._mover
        mover.begin_step(now_ms)
        if self._note:
            is_stowed = self._reached == self._stow and not mover.motor.must_hold
            self._note.update(is_stowed, mover.is_active, now_ms)
        if self.fault:
            self._retry_ms -= mover.elapsed_ms
            if self._retry_ms > 0:
                return IDLE_MS
            self.fault = ""
        try:
            return next(self._steps)
        except DriveError as error:
            self._give_up(error)
            return 0

    def retry(self) -> None:
        self._retry_ms = self._back_off_ms = 0

    def take_over(self, old: Axis) -> None:
        if not isinstance(old, GearedAxis) or old._drive != self._drive:
            return
        mover = self._mover
        mover.motor.take_over(old._mover.motor)
        mover.stalled, self._rested_ms = old._mover.stalled, old._rested_ms
        if old._origin is not None and not (mover.feedback.is_absolute or old._mover.is_active):
            self._origin = old._origin + old._mover.measure() - mover.measure()
            self.position, self._reached = old.position, old._reached
            self._should_home = old._should_home

    def _cut_power(self) -> None:
        motor = self._mover.motor
        motor.stop()
        motor.release()
        if motor.must_hold:
            self._lose_position()
        self._steps = self._work()

    def _give_up(self, error: DriveError) -> None:
        self._cut_power()
        self._reached = None
        if self._mover.stalled or self._mover.feedback.is_absolute:
            self._lose_position()  # it may have run with its feedback cut
        self.fault = "%s stopped, as %s" % (self._name, error)
        self._back_off_ms = int(clamp(2 * self._back_off_ms, _FIRST_RETRY_MS, _LAST_RETRY_MS))
        self._retry_ms = self._back_off_ms

    def _lose_position(self) -> None:
        self.position = self._reached = None
        if not self._mover.feedback.is_absolute:
            self._origin = None

    def _work(self) -> "Iterator[int]":
        mover = self._mover
        yield from mover.settle()
        self._locate(mover.measure())
        while True:
            target = self.target
            if target is None or target == self._reached:
                yield IDLE_MS
                self._rest()
                continue
            self._should_home |= self._rested_ms >= _NIGHT_MS and self._origin is not None
            self._reached, self._rested_ms = None, 0
            if mover.stalled:
                yield from self._back_away()
            elif self._origin is None or (self._should_home and target != self._stow):
                yield from self._home(self._best_side(target))
            else:
                yield from self._approach(target)

    def _rest(self) -> None:
        mover, reached = self._mover, self._reached
        if mover.feedback.is_absolute:
            before = self.position
            angle = self._gearing.angle(mover.measure())
            if before is None or abs(angle - before) > _SLIP_DEG + self._half_play:
                self.position, self._reached = angle, None
        elif reached == self._night:
            self._rested_ms = min(self._rested_ms + mover.elapsed_ms, _NIGHT_MS)

    def _locate(self, travel: float) -> None:
        """The panel stays where it is until the play is taken up."""
        if self._origin is not None:
            angle = self._gearing.angle(self._origin + travel)
            before = angle if self.position is None else self.position
            self.position = clamp(before, angle - self._half_play, angle + self._half_play)

    def _reading_at(self, angle: float, direction: int) -> float:
        """What the feedback reads when the panel is pushed to `angle` in that direction."""
        return self._gearing.travel(angle + direction * self._half_play) - (self._origin or 0)

    def _approach(self, target: float) -> "Iterator[int]":
        mover, position = self._mover, self.position
        assert position is not None
        direction = 1 if target > position else -1
        aim = [target, self._reading_at(target, direction)]

        def left(travel: float) -> float:
            self._locate(travel)
            if self.target is None or self._is_pressed(direction):
                return 0
            if self.target != aim[0]:
                aim[:] = self.target, self._reading_at(self.target, direction)
            return (aim[1] - travel) * direction

        if abs(target - position) * self._gearing.per_degree(target) > mover.feedback.resolution:
            yield from mover.run(direction, left)
            self._locate(mover.measure())
            if self._is_pressed(direction) and not self._is_near(direction, _SLIP_DEG):
                if mover.feedback.is_absolute:
                    raise DriveError(_switch_problem(direction, "is on, away from its end"))
                yield from self._home(direction, False)
                return
        if aim[0] == target:
            self._reached, self._back_off_ms = target, 0

    def _back_away(self) -> "Iterator[int]":
        """After a stall, try the other way first: retries made blind then add up to no travel."""
        mover = self._mover
        direction, mover.stalled = -mover.stalled, 0
        was_pressed = self._is_pressed(direction)
        yield from self._run(
            direction,
            2 * mover.feedback.resolution,
            lambda: self._is_pressed(direction) and not was_pressed,
        )

    def _best_side(self, target: float) -> int:
        """A switch that is on already, or else the one nearest the target."""
        return min(
            self._switches,
            key=lambda side: (
                -1 if self._is_pressed(side) else abs(self._switches[side][1] - target)
            ),
        )

    def _home(self, side: int, may_give_way: bool = True) -> "Iterator[int]":
        """Run to the switch, back off until it lets go, and creep onto it again."""
        mover, gearing = self._mover, self._gearing
        self._should_home = True

        def is_on() -> bool:
            return self._is_pressed(side)

        def gives_way() -> bool:  # to a stow, if the position is known well enough
            return may_give_way and self._origin is not None and self.target == self._stow

        ends = (self.low, self.high, self._switches[side][1])
        span = gearing.travel(max(ends)) - gearing.travel(min(ends))
        other_was_off = not self._is_pressed(-side)
        edge = yield from self._run(
            side,
            1.1 * span + 2 * self._release_travel,
            lambda: is_on() or gives_way() or (other_was_off and self._is_pressed(-side)),
            False,
        )
        if gives_way():
            return
        if not is_on():
            self._lose_position()
            raise DriveError(_switch_problem(side, "was not reached (is `reverse` right?)"))

        room = self._release_travel + abs(mover.measure() - edge)
        if self._origin is not None:  # a cut wire reads as on even at the other limit
            other_end = self._reading_at(self.high if side < 0 else self.low, -side)
            room = min(room, (mover.travel - other_end) * side)
        if self._stuck_at is None or abs(edge - self._stuck_at) > self._release_travel / 2:
            self._stuck_at = edge
        yield from self._run(
            -side,
            room,
            lambda: not is_on() or gives_way() or self._is_pressed(-side),
        )
        if gives_way():
            return
        if is_on():  # go back to one and the same spot, or the retries would creep
            yield from self._run(side, (self._stuck_at - mover.measure()) * side, lambda: False)
            raise DriveError(_switch_problem(side, "stays on"))

        if not self._is_near(side, _RELEASE_DEG + _SLIP_DEG):
            self._lose_position()
        edge = yield from self._run(side, 2 * self._release_travel, lambda: is_on() or gives_way())
        if gives_way():
            return
        if not is_on():
            self._lose_position()
            raise DriveError(_switch_problem(side, "comes and goes"))
        self.position = self._switches[side][1]
        self._origin = gearing.travel(self._switches[side][1] + side * self._half_play) - edge
        self._should_home = False
        self._locate(mover.measure())

    def _run(
        self, direction: int, distance: float, until: "Callable[[], bool]", creeps: bool = True
    ) -> "Generator[int, None, float]":
        """Go `distance` at most; returns the travel at which the power went off."""
        mover = self._mover
        goal = mover.measure() + direction * distance

        def left(travel: float) -> float:
            self._locate(travel)
            return 0 if until() else (goal - travel) * direction

        yield from mover.run(direction, left, creeps)
        edge = mover.travel
        self._locate(mover.measure())
        return edge

    def _is_pressed(self, side: int) -> bool:
        switch = self._switches.get(side)
        return switch is not None and switch[0].value() == self._drive["normally_closed"]

    def _is_near(self, side: int, degrees: float) -> bool:
        return self.position is not None and abs(self.position - self._switches[side][1]) < degrees


def _switch_problem(side: int, problem: str) -> str:
    return "its %s switch %s: check it and its wires" % ("max" if side > 0 else "min", problem)
