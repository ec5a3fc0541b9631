"""Two driven axes: which of the ways to face the sun to take, and when to change.

Every direction has two solutions a half turn of phi apart, the second with the panel over
the top, and they repeat every full turn. Changing solution is a long swing, so the mount
keeps one for as long as it serves, and then takes the one that will serve longest.
"""

from math import atan2, cos, degrees, radians, sin, sqrt

from sunward._compat import clamp, const
from sunward._geometry.one_axis import OneAxis

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from sunward._types import Limits, Pose, Vector
    from sunward._types.settings import Alignment

_DEGREES = degrees(1)  # a product costs a quarter of a call
_TOLERANCE = 0.3  # degrees off the best aim that are not worth a swing
_SWING = const(90)  # degrees of travel that count as a change of solution
_LOOK_AHEAD_S = const(1800)


class TwoAxis(OneAxis):
    """Inside this class, poses are true angles; only aim() speaks shaft angles."""

    def __init__(
        self,
        front: "Vector",
        side: "Vector",
        raised_end: "Vector",
        limits: "list[Limits]",
        alignment: "Alignment",
    ) -> None:
        super().__init__(front, side, limits, alignment)
        self._axis = raised_end
        self._secondary_offset = alignment.get("secondary_offset", 0)
        self._secondary_scale = alignment.get("secondary_scale", 1)
        self._aligned = bool(alignment)
        phi, secondary = self.limits
        self._low = self._true((phi[0], secondary[0]))
        self._high = self._true((phi[1], secondary[1]))

    def aim(self, sun: "Vector", last: "Pose | None", ahead: "Callable[[int], Vector]") -> "Pose":
        pose = self._follow(sun, self._true(last) if self._aligned else last) if last else None
        if pose is None:
            choices = self._choices(sun)
            pose = choices[0]
            if any(_travel(pose, other) >= _SWING for other in choices):
                pose = max(choices, key=lambda choice: self._lifetime_s(choice, ahead))
        return self._shaft(pose) if self._aligned else pose

    def _shaft(self, true: "Pose") -> "Pose":
        phi, secondary = self.limits
        return (
            clamp((true[0] - self._phi_offset) / self._phi_scale, *phi),
            clamp((true[1] - self._secondary_offset) / self._secondary_scale, *secondary),
        )

    def _true(self, shaft: "Pose") -> "Pose":
        return (
            shaft[0] * self._phi_scale + self._phi_offset,
            shaft[1] * self._secondary_scale + self._secondary_offset,
        )

    def _angles(self, sun: "Vector") -> tuple[float, float]:
        """The sun's own phi, and its angle toward the primary axis's raised end."""
        front, side = self._across(sun)
        east, north, up = self._axis
        along = sun[0] * east + sun[1] * north + sun[2] * up
        across = sqrt(front * front + side * side)
        return atan2(side, front) * _DEGREES, atan2(along, across) * _DEGREES

    def _follow(self, sun: "Vector", last: "Pose") -> "Pose | None":
        """The pose that carries on from `last`, or None if only a swing reaches the sun."""
        phi, secondary = self._angles(sun)
        if not -_SWING < last[0] - phi < _SWING:
            half_turns = round((last[0] - phi) / 180)
            phi += 180 * half_turns
            secondary = 180 - secondary if half_turns & 1 else secondary
        low, high = self._low, self._high
        if low[0] <= phi <= high[0] and low[1] <= secondary <= high[1]:
            return (phi, secondary) if -_SWING < secondary - last[1] < _SWING else None
        return self._nearest(sun, last)

    def _nearest(self, sun: "Vector", last: "Pose") -> "Pose | None":
        pose = min(self._choices(sun), key=lambda choice: _travel(choice, last))
        return pose if _travel(pose, last) < _SWING else None

    def _choices(self, sun: "Vector") -> "list[Pose]":
        """The reachable poses that face the sun about equally well, best first."""
        sun_phi, sun_secondary = self._angles(sun)
        along, across = sin(radians(sun_secondary)), cos(radians(sun_secondary))
        low, high = self._low, self._high
        ranked = []
        for half_turns in range(
            int((low[0] - sun_phi) // 180), int((high[0] - sun_phi) // 180) + 2
        ):
            phi = clamp(sun_phi + 180 * half_turns, low[0], high[0])
            off = radians(sun_phi - phi)
            ahead, aside = across * cos(off), across * sin(off)
            best = degrees(atan2(along, ahead))
            best += 360 * round(((low[1] + high[1]) / 2 - best) / 360)
            secondary = clamp(best, low[1], high[1])
            cos_tip, sin_tip = cos(radians(secondary)), sin(radians(secondary))
            above = along * cos_tip - ahead * sin_tip
            miss = atan2(sqrt(aside * aside + above * above), ahead * cos_tip + along * sin_tip)
            ranked.append((degrees(miss), (phi, secondary)))
        ranked.sort()
        return [pose for miss, pose in ranked if miss <= ranked[0][0] + _TOLERANCE]

    def _lifetime_s(self, start: "Pose", ahead: "Callable[[int], Vector]") -> int:
        """How long this solution follows the sun without a swing, up to sunset."""
        pose: Pose | None = start
        seconds = 0
        while pose and seconds < 86400:
            seconds += _LOOK_AHEAD_S
            sun = ahead(seconds)
            if sun[2] < 0:
                return seconds + 1
            pose = self._follow(sun, pose)
        return seconds


def _travel(one: "Pose", other: "Pose") -> float:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1]))
