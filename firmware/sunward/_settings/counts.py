"""What a config on trial does to a geared drive's count, which a rollback cannot take back."""

import json

from sunward._board import records
from sunward._compat import const
from sunward._settings.schema import DRIVES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_HOMES = ("min_switch_pin", "max_switch_pin", "min_stop_angle", "max_stop_angle")
_MANNER = ("_s", "backlash", "release", "duty_percent", "min_throttle")  # by their endings
_ROUNDING = 0.000002  # a stored float has 7 digits
_NEAR_ENOUGH = 0.1  # for a stow, which homing would first turn away from


def is_zeroed_by_hand(drive: "Any") -> bool:
    counts = drive.get("type") == "stepper" and drive.get("feedback", "none") in ("none", "pulses")
    return counts and not any(drive.get(key) is not None for key in _HOMES)


def refuse_to_lose_a_zero(before: "Any", tried: "Any") -> None:
    """Raises ValueError if only a person could put the count right again."""
    for name in DRIVES:
        drive = before.get(name, {})
        key = is_zeroed_by_hand(drive) and _recounted_by(drive, tried.get(name, {}), _ROUNDING)
        if key:
            raise ValueError(
                "a new %s.%s could lose the angle of a stepper that cannot home: "
                "deploy it over USB, and check its zero" % (name, key)
            )


def drop_miscounted_angles(config: "Any", rolled_back: bytes | None) -> None:
    """Without its stored angle a drive homes, even for a stow."""
    try:
        tried = json.loads(rolled_back or b"{}")
        for name in DRIVES:
            drive = config.get(name, {})
            if not is_zeroed_by_hand(drive) and _recounted_by(
                tried.get(name, {}), drive, _NEAR_ENOUGH
            ):
                for path in records.paths(name):
                    records.remove(path)
    except (AttributeError, TypeError, ValueError):
        pass  # such a config was refused, and moved nothing


def _recounted_by(drive: "Any", other: "Any", tolerance: float) -> str:
    """A key of `drive` that bears on its count, and differs in `other`; or ""."""
    is_timed = drive.get("type") != "stepper" and drive.get("feedback") == "none"
    for key, value in drive.items():
        if any(map(key.endswith, _MANNER)) and not (is_timed and key.startswith("speed")):
            continue
        given = other.get(key)
        is_measure = isinstance(value, (int, float)) and given is not None and "pin" not in key
        if abs(given - value) > tolerance * abs(value) if is_measure else given != value:
            return str(key)
    return ""
