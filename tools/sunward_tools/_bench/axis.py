"""One servo axis as the bench sees it: its settings, its words, and how to move it."""

from typing import TypedDict

from sunward._geometry.presets import limits_of, nominal_axis
from sunward._links.status import AXIS_NAMES
from sunward_sim._errors import SunwardError
from sunward_sim._files.config import sections_of
from sunward_sim._types import AnyServo, Status
from sunward_tools._link.link import Link

_ARRIVED = 0.02  # the status rounds to 0.01 degrees


class Calibration(TypedDict, total=False):
    """The keys of a servo's section that the bench finds."""

    reverse: bool
    travel: float
    zero_offset: float


class BenchAxis:
    """Every move is a `goto`, so the board's limits and holds stay in force."""

    def __init__(self, link: Link, index: int) -> None:
        self._link = link
        self._index = index
        self._key = AXIS_NAMES[index]
        self._load()
        self.is_elevation = bool(index) and self._settings["mount"]["type"] == "alt_az"
        self.name = "elevation" if self.is_elevation else self._key

    @property
    def positive(self) -> str:
        """Which way the panel turns as the angle grows."""
        latitude, mount = self._settings["site"]["latitude"], self._settings["mount"]
        tilt, azimuth = nominal_axis(latitude, mount)
        if self.is_elevation:
            return "up from the horizon"
        if self._index:
            return "toward the axis's raised end" if tilt else f"away from bearing {azimuth:g}°"
        if tilt == 90:
            return f"{'clockwise' if 90 < azimuth < 270 else 'anticlockwise'} seen from above"
        return "toward the equator" if azimuth % 180 == 90 else "toward west"

    def landmark(self) -> tuple[float, str]:
        """An angle well inside the limits that a person can judge, and how it looks."""
        latitude, mount = self._settings["site"]["latitude"], self._settings["mount"]
        tilt, azimuth = nominal_axis(latitude, mount)
        if self.is_elevation:
            sights = {90: "faces straight up", 0: "faces the horizon", 45: "is tilted 45°"}
        elif self._index:
            sights = {0: "is parallel to the main axis"}
        elif tilt == 90:
            sights = {0: f"faces true bearing {azimuth:g}°"}
        else:
            sights = {0: "is level across its axis"}
        margin = (self.high - self.low) / 5
        for angle, sight in sights.items():
            if self.low + margin <= angle <= self.high - margin:
                return angle, sight
        middle = round((self.low + self.high) / 2, 1)
        return middle, f"stands at {self.name} {middle:g}° by a protractor"

    def go(self, angle: float) -> None:
        """Move to the nearest angle within the limits, and wait until it is there."""
        angle = min(max(angle, self.low), self.high)
        pose = self._pose()
        pose[self._index] = angle
        status = self._go_to(pose)
        reached = status["secondary"] if self._index else status["phi"]
        if reached is None or abs(reached - angle) > _ARRIVED:
            raise SunwardError(f"{self.name} stopped at {reached}, short of {angle:g}°")

    def save(self, drive: Calibration, limits: tuple[float, float] | None = None) -> None:
        """Store calibration on the board. New limits take the park positions with them."""
        changes = {f"{self._key}_drive.{key}": value for key, value in drive.items()}
        low, high = limits or (self.low, self.high)
        for end, old, new in (("min", self.low, low), ("max", self.high, high)):
            if new != old:
                changes[f"mount.{self.name}_{end}"] = new
        for section in ("park", "wind"):
            for key, angle in sections_of(self._settings).get(section, {}).items():
                if key.endswith(f"_{self._key}") and not low <= angle <= high:
                    changes[f"{section}.{key}"] = min(max(angle, low), high)
        pose = self._pose()
        self._link.command("set " + " ".join(f"{k} {str(v).lower()}" for k, v in changes.items()))
        self._load()
        self._go_to(pose)  # new settings end manual control, and the rig sets off for the sun

    def _pose(self) -> list[float]:
        status = self._link.status()
        pose = [status["phi_target"] or 0] if "phi" in status else []
        return [*pose, status["secondary_target"] or 0] if "secondary" in status else pose

    def _go_to(self, pose: list[float]) -> Status:
        limits = limits_of(self._settings["mount"])
        angles = [min(max(a, low), high) for a, (low, high) in zip(pose, limits, strict=True)]
        return settle(self._link, self._link.move("goto " + " ".join(map(str, angles))))

    def _load(self) -> None:
        self._settings = self._link.settings()
        drive = self._settings["secondary_drive"] if self._index else self._settings["phi_drive"]
        assert drive["type"] in ("servo", "pca9685"), "the bench refuses other drives first"
        self.drive: AnyServo = drive
        self.low, self.high = limits_of(self._settings["mount"])[self._index]


def settle(link: Link, status: Status) -> Status:
    """Wait for a move by hand to end. Anything else that took over is an error."""
    status = link.await_rest(status, patience_s=900)  # 360 degrees at the slowest speed allowed
    if status["state"] != "manual":
        raise SunwardError(
            f"the tracker left manual control, for {status['state']} ({status['reason']})"
        )
    return status
