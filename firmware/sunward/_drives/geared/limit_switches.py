"""A geared axis's limit switches, and homing on them. A side is -1 (min) or 1 (max)."""

from sunward._compat import const
from sunward._drives.geared.parts import DriveError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from machine import Pin

    from sunward._board.hardware import Hardware
    from sunward._drives.geared.mover import Mover
    from sunward._types import Limits
    from sunward._types.settings import GearedDrive

_RELEASE_DEG = const(2)  # a switch must let go within this
_NEAR_DEG = const(1)  # how far from its angle a switch may come on
_ROUGHLY_NEAR_DEG = const(10)  # or by a count that has been through a power cut or a stall


class LimitSwitches:
    def __init__(
        self, hardware: "Hardware", drive: "GearedDrive", limits: "Limits", mover: "Mover"
    ) -> None:
        self._mover, self._locator, self._limits = mover, mover.locator, limits
        self._on_level = drive.get("normally_closed")
        self._release_travel = (_RELEASE_DEG + drive["backlash"]) * min(
            map(mover.locator.gearing.per_degree, limits)
        )
        self._switches: dict[int, tuple[Pin, float]] = {}  # by side: its pin, and its angle
        if "min_switch_pin" in drive:
            self._switches[-1] = hardware.input(drive["min_switch_pin"]), drive["min_switch_angle"]
        if "max_switch_pin" in drive:
            self._switches[1] = hardware.input(drive["max_switch_pin"]), drive["max_switch_angle"]
        self._stuck_at: float | None = None  # the travel at which a switch last came on
        self._false_side = 0  # of a switch that came on where it cannot be, and has stayed on

    def is_on(self, side: int) -> bool:
        switch = self._switches.get(side)
        return switch is not None and switch[0].value() == self._on_level

    def is_believable(self, side: int) -> bool:
        """Whether it is on, and came on near its angle. A cut wire reads as on anywhere."""
        locator = self._locator
        if not self.is_on(side):
            self._false_side = 0 if self._false_side == side else self._false_side
            return False
        short_by = (self._switches[side][1] - (locator.position or 0)) * side
        if short_by > (_ROUGHLY_NEAR_DEG if locator.is_rough else _NEAR_DEG):
            self._false_side = side
        return self._false_side != side

    def problem(self, side: int, text: str) -> DriveError:
        end = "max" if side > 0 else "min"
        return DriveError("its %s switch %s: check it and its wires" % (end, text))

    def home(self, target: float, gives_way: "Callable[[], bool]") -> "Generator[int, None, bool]":
        """Run to a switch, back off until it lets go, and creep onto it again.

        Returns False if it gave way. Whatever goes wrong, the count is kept: a stow may need it.
        """
        mover, locator, release = self._mover, self._locator, self._release_travel
        side = min(  # a switch that is on already, or else the one nearest the target
            self._switches,
            key=lambda side: -1 if self.is_on(side) else abs(self._switches[side][1] - target),
        )
        angle = self._switches[side][1]

        def is_on() -> bool:
            return self.is_on(side)

        def ends_early() -> bool:
            return gives_way() or (other_was_off and self.is_on(-side))

        other_was_off = not self.is_on(-side)
        reach = 1.1 * self._span() + 2 * release
        edge = yield from mover.go(side, reach, lambda: is_on() or ends_early(), False)
        if gives_way():
            return False
        if not is_on():
            if locator.position is not None and (locator.position - angle) * side > 0:
                locator.fix(angle, side, locator.travel)  # it can have gone little further
                locator.is_rough = True
            raise self.problem(side, "was not reached (is `reverse` right?)")

        room = release + abs(locator.measure() - edge)
        if locator.position is not None and not locator.is_rough:  # it may be at the other limit
            other_end = locator.reading_at(self._limits[side < 0], -side)
            room = min(room, (locator.travel - other_end) * side)
        if self._stuck_at is None or abs(edge - self._stuck_at) > release / 2:
            self._stuck_at = edge
        yield from mover.go(-side, room, lambda: not is_on() or gives_way() or self.is_on(-side))
        if gives_way():
            return False
        if is_on():  # go back to one and the same spot, or the retries would creep
            yield from mover.go(side, (self._stuck_at - locator.measure()) * side, gives_way)
            if gives_way():
                return False
            raise self.problem(side, "stays on")

        edge = yield from mover.go(side, 2 * release, lambda: is_on() or gives_way())
        if gives_way():
            return False
        if not is_on():
            raise self.problem(side, "comes and goes")
        locator.fix(angle, side, edge)
        self._false_side = 0
        return True

    def _span(self) -> float:
        """The most travel that can lie between the axis and a switch."""
        locator = self._locator
        ends = list(self._limits) + [angle for _, angle in self._switches.values()]
        ends.append(ends[0] if locator.position is None else locator.position)
        return locator.gearing.travel(max(ends)) - locator.gearing.travel(min(ends))
